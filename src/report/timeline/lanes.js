// The timeline: a lane for each process, clock and variable, over a stretch of the run.

/** Of each kind. The filter reaches the others. */
const MOST_LANES = 40;

const percent = (share) => `${100 * share}%`;

/** The quotient of two times of any size. */
const share = (part, whole) => (whole ? Number((part << 32n) / whole) / 2 ** 32 : 0);

/** The states after the steps `first` to `last`, spread over a width of 1. Each has an instant, and then its delay. */
class Stretch {
  constructor(run, first, last, isToScale) {
    Object.assign(this, { run, first, last });
    const [count, duration] = [last - first + 1, this.leaves(last) - run.times[first]];
    // Without room for its instant, a state that lasts no time is not seen.
    const instants = duration === 0n ? 1 : isToScale ? 0 : 0.55;
    this.instant = instants / count;
    // To scale, the run's last state still needs some room.
    const room = isToScale && duration && last === run.last ? 0.94 : 1 - instants;
    const start = (_, at) => at * this.instant + room * share(run.times[first + at] - run.times[first], duration);
    this.starts = [...Array.from({ length: count }, start), 1];
  }

  /** The time at which the state after a step is left. */
  leaves(step) {
    return this.run.times[Math.min(step + 1, this.run.last)];
  }

  x(step) {
    return this.starts[Math.max(0, Math.min(step, this.last + 1) - this.first)];
  }

  stepAt(x) {
    return Math.min(this.last, this.first + Math.max(0, firstAfter(this.starts, x) - 1));
  }

  /** An element from one step up to another. */
  span(from, to, text) {
    const element = html("span", "", text);
    element.title = text;
    element.style.left = percent(this.x(from));
    element.style.width = percent(this.x(to) - this.x(from));
    return element;
  }

  /** Marks at the steps whose text is new and has room, in a lane so many letters wide. */
  axis(name, text, letters) {
    const marks = [this.first];
    for (let step = this.first + 1; step <= this.last; step++) {
      const before = marks.at(-1);
      const hasRoom = (this.x(step) - this.x(before)) * letters > text(before).length + 2;
      if (hasRoom && text(step) !== text(step - 1) && (1 - this.x(step)) * letters > text(step).length) marks.push(step);
    }
    return lane("", name, marks.map((step, at) => this.span(step, marks[at + 1] ?? Infinity, text(step))));
  }

  values(kind, track) {
    const spans = [];
    for (let at = track.index(this.first); track.steps[at] <= this.last; at++) {
      spans.push(this.span(track.steps[at], track.steps[at + 1] ?? Infinity, track.values[at]));
      if (kind === "process") spans.at(-1).style.setProperty("--hue", this.run.hue(track.values[at]));
    }
    return lane(kind, track.name, spans);
  }

  clock(track) {
    const { run } = this;
    const readings = [];
    for (let step = this.first; step <= this.last; step++) {
      const [x, ticks] = [this.x(step), run.reading(track, step)];
      readings.push([x, ticks], [x + this.instant, ticks], [this.x(step + 1), run.reading(track, step, this.leaves(step))]);
    }
    const most = readings.reduce((most, [, ticks]) => (ticks > most ? ticks : most), 0n);
    const points = readings.map(([x, ticks]) => [x, 1 - share(ticks, most)]).join(" ");
    const shapes = [svg("polygon", { points: `0,1 ${points} 1,1` }), svg("polyline", { points })];
    const element = lane("clock", track.name, [svg("svg", { viewBox: "0 0 1 1", preserveAspectRatio: "none" }, ...shapes)]);
    element.firstChild.append(html("small", "", `0 to ${run.text(most)}`));
    return element;
  }

  /** Draws the tracks whose names have one of the words. With none, that is all but the constant variables. */
  draw(words) {
    const { run } = this;
    const letters = (byId("timeline").clientWidth - 170) / 7;
    const axes = html("div", "", this.axis("step", String, letters), this.axis("time", (step) => run.text(run.times[step]), letters));
    axes.id = "axes";
    if (run.loop <= this.last + 1) axes.append(lane("loop", "", [this.span(run.loop - 1, run.last, "loop")]));
    const lanes = (tracks, draw, isUsual = () => true) => {
      const isWanted = (track) => (words.length ? words.some((word) => track.name.toLowerCase().includes(word)) : isUsual(track));
      const wanted = [...tracks.values()].filter(isWanted);
      const rest = wanted.length - MOST_LANES;
      return [...wanted.slice(0, MOST_LANES).map(draw), ...(rest > 0 ? [html("p", "soft", `and ${rest} more: ask for them by name`)] : [])];
    };
    byId("lanes").replaceChildren(
      axes,
      ...lanes(run.processes, (track) => this.values("process", track)),
      ...lanes(run.clocks, (track) => this.clock(track)),
      ...lanes(run.variables, (track) => this.values("variable", track), (track) => track.steps.length > 1),
      Object.assign(html("div"), { id: "cursor" }),
    );
  }
}

function lane(kind, name, content) {
  return html("div", `lane ${kind}`, Object.assign(html("span", "", name), { title: name }), html("div", "", ...content));
}
