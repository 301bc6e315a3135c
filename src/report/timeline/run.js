// A trace, with the value of everything after each step. Step 0 is the start. Times are exact.

const divisor = (a, b) => {
  while (b) [a, b] = [b, a % b];
  return a;
};

/** The numerator and the denominator of `7/2` or `3`. */
const fraction = (text) => [...text.split("/"), 1].map(BigInt);

/** What one process, variable or clock is over the run. Only the changes are kept. */
class Track {
  constructor(name, value) {
    Object.assign(this, { name, steps: [0], values: [value] });
  }

  set(step, value) {
    if (value === this.values.at(-1)) return;
    this.steps.push(step);
    this.values.push(value);
  }

  /** The index of the change that is in force after a step. */
  index(step) {
    return firstAfter(this.steps, step) - 1;
  }

  at(step) {
    return this.values[this.index(step)];
  }
}

class Run {
  constructor({ start, steps, ending }) {
    this.steps = [{ changes: start }, ...steps];
    this.last = steps.length;
    /** The first step of the loop, if there is one. */
    this.loop = ending.kind === "loop" ? ending.from + 1 : Infinity;
    /** Times are counted in ticks, so many to a unit. */
    this.unit = 1n;
    for (const { delay = "0", changes } of this.steps) {
      for (const time of [delay, ...Object.values(changes?.clocks ?? {})]) {
        const [, denominator] = fraction(time);
        this.unit *= denominator / divisor(this.unit, denominator);
      }
    }
    const tracks = (values = {}, first = String) => new Map(Object.entries(values).map(([name, value]) => [name, new Track(name, first(value))]));
    this.processes = tracks(start.locations);
    this.variables = tracks(start.variables);
    this.clocks = tracks(start.clocks, (time) => ({ ticks: this.ticks(time), runs: true }));
    /** When each step is taken. */
    this.times = [0n];
    this.stopped = new Set();
    this.hues = new Map();
    for (let step = 1; step <= this.last; step++) this.take(step);
  }

  take(step) {
    const { delay, stopped: names = [], edges = [], changes } = this.steps[step];
    const stopped = new Set(names);
    for (const name of [...this.stopped, ...stopped]) {
      if (stopped.has(name) === this.stopped.has(name)) continue;
      const clock = this.clocks.get(name);
      clock.set(step - 1, { ticks: this.reading(clock, step - 1), runs: !stopped.has(name) });
    }
    this.stopped = stopped;
    this.times.push(this.times[step - 1] + this.ticks(delay));
    for (const { process, name, selection } of edges) {
      // The name is `process: source -> target [selection]`. A TimeSolver model has no locations.
      const track = this.processes.get(process);
      track?.set(step, name.slice(`${process}: ${track.at(step)} -> `.length, selection ? -` [${selection}]`.length : undefined));
    }
    for (const [name, value] of Object.entries(changes?.variables ?? {})) this.variables.get(name).set(step, String(value));
    for (const [name, time] of Object.entries(changes?.clocks ?? {})) {
      this.clocks.get(name).set(step, { ticks: this.ticks(time), runs: !stopped.has(name) });
    }
  }

  /** A clock's value just after a step, or at a time up to the next. */
  reading(clock, step, time = this.times[step]) {
    const index = clock.index(step);
    const { ticks, runs } = clock.values[index];
    return runs ? ticks + time - this.times[clock.steps[index]] : ticks;
  }

  /** A colour for each name of a location, far from those given before. */
  hue(name) {
    if (!this.hues.has(name)) this.hues.set(name, 215 + 137 * this.hues.size);
    return this.hues.get(name);
  }

  ticks(text) {
    const [numerator, denominator] = fraction(text);
    return (numerator * this.unit) / denominator;
  }

  text(ticks) {
    const common = divisor(ticks, this.unit);
    return common === this.unit ? String(ticks / common) : `${ticks / common}/${this.unit / common}`;
  }
}
