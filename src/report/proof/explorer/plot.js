// Zones, projected on two clocks and drawn.

const FRAME = { left: 44, right: 304, top: 24, bottom: 212 };

/** Row `i`, column `j` is the tightest bound on clock `i` minus clock `j`: 2c for `< c`, 2c + 1 for `<= c`. */
function closed(constraints, size) {
  const bounds = Array.from({ length: size }, (_, i) => Array.from({ length: size }, (_, j) => (i === 0 || i === j ? 1 : Infinity)));
  for (const [i, j, value, strict] of constraints) bounds[i][j] = Math.min(bounds[i][j], 2 * value + (strict ? 0 : 1));
  for (let k = 0; k < size; k++) {
    for (const row of bounds.filter((row) => row[k] < Infinity)) {
      bounds[k].forEach((bound, j) => {
        if (bound < Infinity) row[j] = Math.min(row[j], row[k] + bound - (row[k] % 2 || bound % 2 ? 1 : 0));
      });
    }
  }
  return bounds;
}

/** The shadow of a closed zone on two clocks, as sides `a·x + b·y <= c`. Clock 0 as `up` flattens it. */
function projected(bounds, across, up) {
  const axes = [[0, 0, 0], [across, 1, 0], [up, 0, 1]];
  return axes.flatMap((left) =>
    axes.filter((right) => right !== left && bounds[left[0]][right[0]] < Infinity).map((right) => {
      const bound = bounds[left[0]][right[0]];
      return { a: left[1] - right[1], b: left[2] - right[2], c: Math.floor(bound / 2), strict: bound % 2 === 0 };
    }));
}

const slack = ({ a, b, c }, [x, y]) => c - a * x - b * y;

/** The corners of what the sides leave of the box. All are whole numbers, so rounding is exact. */
function corners(sides, width, height) {
  let points = [[0, 0], [width, 0], [width, height], [0, height]];
  for (const side of sides) {
    points = points.flatMap((from, index) => {
      const to = points[(index + 1) % points.length];
      const [here, there] = [slack(side, from), slack(side, to)];
      const kept = here >= 0 ? [from] : [];
      if (here * there < 0) kept.push(from.map((value, axis) => Math.round(value + ((to[axis] - value) * here) / (here - there))));
      return kept;
    });
  }
  return [...new Map(points.map((point) => [String(point), point])).values()];
}

/** A round distance between ticks, and an end of the axis beyond every corner. */
function axisFor(greatest) {
  const power = 10 ** Math.floor(Math.log10(Math.max(1, greatest / 6)));
  const tick = power * [1, 2, 5, 10].find((factor) => greatest / (power * factor) <= 6);
  return { tick, end: tick * Math.max(2, Math.floor(greatest / tick + 1.5)) };
}

function shape(kind, sides, points, place) {
  const group = svg("g", { class: points.length > 2 ? kind : `${kind} thin`, "data-corners": points.join(" ") });
  const through = (...ends) => sides.filter((side) => ends.every((end) => slack(side, end) === 0));
  const isOpen = (touching) => touching.some((side) => side.strict);
  if (points.length > 2) group.append(svg("polygon", { points: points.map(place).join(" ") }));
  points.forEach((from, index) => {
    const to = points[(index + 1) % points.length];
    const [[x1, y1], [x2, y2], along] = [place(from), place(to), through(from, to)];
    if (along.length) group.append(svg("line", { x1, y1, x2, y2, class: isOpen(along) ? "strict" : "" }));
  });
  if (points.length <= 2 && kind !== "invariant") {
    // An end that only the frame makes gets no dot.
    const ends = points.filter((point) => points.length === 1 || through(point).length > through(...points).length);
    for (const end of ends) {
      const [cx, cy] = place(end);
      group.append(svg("circle", { cx, cy, r: kind === "zone" ? 4.5 : 3, class: isOpen(through(end)) ? "open" : "" }));
    }
  }
  return group;
}

function drawPlot(proof, step, across, up) {
  const { invariant } = proof.discrete(step.state);
  const layers = [
    ...(invariant === null ? [] : [["invariant", invariant]]),
    ["zone", step.zone],
    ...step.placeholder.map((zone) => ["placeholder", zone]),
  ].map(([kind, zone]) => [kind, projected(closed(proof.zones.data(zone), proof.clocks.length + 1), across, up)]);
  const reach = (uses) => Math.max(0, ...layers.flatMap(([, sides]) => sides.filter(uses).map(({ c }) => Math.abs(c))));
  const [x, y] = [axisFor(reach(({ a }) => a)), axisFor(reach(({ b }) => b))];
  const { left, right, top } = FRAME;
  const bottom = up ? FRAME.bottom : 130;
  const place = ([u, v]) => [left + (u / x.end) * (right - left), bottom - (v / y.end) * (bottom - top)];
  const parts = [];
  const figure = (ticks) => {
    const value = ticks / (proof.time_scale ?? 1);
    return value.toLocaleString("en", value >= 1e4 ? { notation: "compact" } : { maximumSignificantDigits: 4 });
  };
  for (let value = 0; value <= x.end; value += x.tick) {
    const [at] = place([value, 0]);
    parts.push(svg("line", { class: "grid", x1: at, x2: at, y1: up ? top : bottom - 14, y2: bottom }));
    parts.push(svg("text", { x: at, y: bottom + 17 }, figure(value)));
  }
  for (let value = 0; up && value <= y.end; value += y.tick) {
    const [, at] = place([0, value]);
    parts.push(svg("line", { class: "grid", x1: left, x2: right, y1: at, y2: at }));
    parts.push(svg("text", { class: "end", x: left - 8, y: at + 4 }, figure(value)));
  }
  parts.push(svg("path", { class: "axis", d: `M${left} ${up ? top : bottom}V${bottom}H${right}` }));
  parts.push(svg("text", { class: "end", x: right + 6, y: bottom + 32 }, proof.clocks[across - 1]));
  if (up) parts.push(svg("text", { class: "start", x: 8, y: 14 }, proof.clocks[up - 1]));
  for (const [kind, sides] of layers) parts.push(shape(kind, sides, corners(sides, x.end, y.end), place));
  byId("plot").replaceChildren(...parts);
}
