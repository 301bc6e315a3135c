// The automata, drawn once and then marked with the chosen step's locations and edges.

const RADIUS = 10;
/** Larger automata, and those after so many, are shown by the name of their location alone. */
const MOST_LOCATIONS = 40;
const MOST_DRAWN = 64;

/** The file's own positions where they are usable, or else a circle; scaled to keep locations apart. */
function positions(locations) {
  let points = locations.map((location) => location.position);
  const gap = () => Math.min(...points.flatMap((p, i) => points.slice(0, i).map((q) => Math.hypot(p[0] - q[0], p[1] - q[1]))));
  if (points.includes(null) || gap() < 20) {
    const angle = (index) => (2 * Math.PI * index) / locations.length;
    points = locations.map((_, index) => [-1.3 * Math.cos(angle(index)), -Math.sin(angle(index))]);
  }
  const scale = (locations.length > 3 ? 80 : 120) / gap();
  return points.map(([x, y]) => [x * scale, y * scale]);
}

function arrow(from, to) {
  const toward = (p, q, length) => {
    const share = length / Math.hypot(q[0] - p[0], q[1] - p[1]);
    return [p[0] + (q[0] - p[0]) * share, p[1] + (q[1] - p[1]) * share];
  };
  const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
  // Each edge bends to its left, which parts it from the edge back.
  const bend = [from[0] + dx / 2 + dy / 8, from[1] + dy / 2 - dx / 8];
  const [first, second] = from === to ? [-22, 22].map((side) => [from[0] + side, from[1] + 36]) : [bend, bend];
  const [start, tip, base] = [toward(from, first, RADIUS), toward(to, second, RADIUS + 1), toward(to, second, RADIUS + 9)];
  const wing = (side) => [base[0] + side * (tip[1] - base[1]), base[1] - side * (tip[0] - base[0])];
  return svg(
    "g", { class: "edge" },
    svg("path", { d: from === to ? `M${start}C${first} ${second} ${base}` : `M${start}Q${bend} ${base}` }),
    svg("polygon", { points: [tip, wing(0.45), wing(-0.45)].join(" ") }),
  );
}

class Automaton {
  constructor(automaton, index) {
    this.automaton = automaton;
    this.current = html("b");
    this.figure = html("figure", "", html("figcaption", "", `${automaton.name}.`, this.current));
    this.edges = new Map();
    this.locations = [];
    if (automaton.locations.length <= MOST_LOCATIONS && index < MOST_DRAWN) this.draw();
  }

  draw() {
    const { locations, edges } = this.automaton;
    const points = positions(locations);
    for (const [source, target] of edges) this.edges.set(`${source} ${target}`, arrow(points[source], points[target]));
    const middle = points.reduce((sum, [, y]) => sum + y, 0) / points.length;
    this.locations = locations.map(({ name, initial }, index) => {
      const [cx, cy] = points[index];
      const rings = (initial ? [RADIUS, RADIUS - 3] : [RADIUS]).map((r) => svg("circle", { cx, cy, r }));
      const label = svg("text", { x: cx, y: cy > middle + 1 ? cy + RADIUS + 15 : cy - RADIUS - 6 }, shortened(name, 10));
      return svg("g", { class: "location" }, svg("title", {}, name), ...rings, label);
    });
    const [[left, width], [top, height]] = [42, 34].map((margin, axis) => {
      const values = points.map((point) => point[axis]);
      return [Math.min(...values) - margin, Math.max(...values) - Math.min(...values) + 2 * margin];
    });
    const picture = svg("svg", { viewBox: `${left} ${top} ${width} ${height}` }, ...this.edges.values(), ...this.locations);
    picture.style.maxHeight = `${Math.min(220, 1.3 * height)}px`;
    this.figure.append(picture);
  }

  mark(location, move) {
    this.current.textContent = this.automaton.locations[location].name;
    this.locations.forEach((element, index) => element.classList.toggle("current", index === location));
    const taken = move && `${move.source} ${move.target}`;
    this.edges.forEach((element, key) => element.classList.toggle("taken", key === taken));
  }
}
