// The panel that the page opens on: the size of the proof, its path, its equations and its cycles.

const MOST_COMPANIONS = 8;

const grouped = (count) => count.toLocaleString("en");

/** The column at index `wide` takes the room that is left. */
function table(headings, wide, rows) {
  const row = (tag, cells) => html("tr", "", ...cells.map((cell, at) => html(tag, at === wide ? "wide" : "", cell)));
  return html("table", "", ...(rows.length && headings.length ? [row("th", headings)] : []), ...rows.map((cells) => row("td", cells)));
}

/** A step's sequent, with each part cut at a length. */
function sequentText(proof, step, length) {
  const placeholder = proof.placeholder(step);
  const within = placeholder.length ? `, π: ${shortened(proof.unionText(placeholder), length)}` : "";
  return `(${shortened(proof.where(step), length)})${within} ⊢ ${shortened(proof.formulas[proof.shape(step).formula], length)}`;
}

/** How many entries of a table a column names. */
function distinct(column, { count }) {
  const isNamed = new Uint8Array(count);
  let found = 0;
  for (let at = 0; at < column.length; at++) {
    found += 1 - isNamed[column[at]];
    isNamed[column[at]] = 1;
  }
  return found;
}

/** Counts the uses of each rule and each equation, and the cycles that close on each step. */
function tally(proof) {
  const { count, parent, references, firstReference } = proof;
  const equations = proof.equations.map((equation) => ({ equation, states: [], cycles: 0 }));
  const numbers = new Map(proof.equations.map(({ name }, at) => [name, at]));
  const unfoldedBy = proof.formulas.map((text) => numbers.get(text) ?? -1);
  const [uses, closings, within] = [proof.rules.length, count, count].map((length) => new Int32Array(length));
  let [transitions, depth] = [0, 0];
  for (let step = 0; step < count; step++) {
    const { rule, formula, cycles } = proof.shape(step);
    uses[rule]++;
    if (proof.action[step] >= 0) transitions++;
    depth = Math.max(depth, proof.depth[step]);
    within[step] = parent[step] < 0 ? -1 : within[parent[step]];
    if (proof.unfolds(step) && unfoldedBy[formula] >= 0) {
      const entry = equations[(within[step] = unfoldedBy[formula])];
      entry.first ??= step;
      entry.states.push(proof.state[step]);
    }
    for (let at = 0; at < cycles.length; at++) closings[references[firstReference[step] + at]] += cycles[at];
  }
  let [companions, cycles, busiest] = [0, 0, []];
  for (let step = 0; step < count; step++) {
    if (!closings[step]) continue;
    companions++;
    cycles += closings[step];
    if (within[step] >= 0) equations[within[step]].cycles += closings[step];
    if (busiest.length < MOST_COMPANIONS || closings[step] > closings[busiest.at(-1)]) {
      busiest = [...busiest, step].sort((a, b) => closings[b] - closings[a]).slice(0, MOST_COMPANIONS);
    }
  }
  return { equations, uses, closings, companions, cycles, busiest, transitions, depth };
}

function drawRoute(proof, { taken, end, kind }) {
  const refutes = proof.verdict === "fails";
  // The proof of an invariant has no path that matters more than the others.
  byId("route").hidden = !refutes && kind === "all" && !taken.length;
  byId("route-heading").textContent = refutes ? "The step that refutes the property" : "The step that settles the property";
  const claim = html("code", "", sequentText(proof, end, 200));
  const then = {
    state: [],
    loop: [" It leads back to ", jumpButton(proof.refers(end).find(({ cycle }) => cycle)?.step), ", so the run goes on for ever."],
    all: [" No single run shows that: it rests on every transition from there."],
  };
  const when = taken.length ? `After ${counted(taken.length, "transition")}, ` : "In an initial state, ";
  byId("route-text").replaceChildren(when, jumpButton(end), " proves ", claim, ".", ...then[kind]);
  const row = (step) => [jumpButton(step), html("span", "via", proof.actions[proof.action[step]].text)];
  const [half, skipped] = [MOST_LISTED / 2, taken.length - MOST_LISTED];
  const gap = ["", `and ${counted(skipped, "transition")}`];
  const rows = skipped > 0 ? [...taken.slice(0, half).map(row), gap, ...taken.slice(-half).map(row)] : taken.map(row);
  byId("route-steps").replaceChildren(table([], 1, rows));
}

function drawOverview(proof, route) {
  const { equations, uses, closings, companions, cycles, busiest, transitions, depth } = tally(proof);
  const [states, zones] = [distinct(proof.state, proof.states), distinct(proof.zone, proof.zones)];
  const totals = { steps: proof.count, "discrete states": states, zones, transitions, "steps deep": depth + 1 };
  byId("totals").replaceChildren(...Object.entries(totals).map(([name, count]) => html("div", "", html("b", "", grouped(count)), name)));
  drawRoute(proof, route);

  const equationRow = ({ equation, first, states, cycles }) =>
    [shortened(equationText(equation), 300), ...[states.length, distinct(states, proof.states), cycles].map(grouped), states.length ? jumpButton(first) : ""];
  byId("unfoldings").replaceChildren(table(["", "unfolded", "in states", "cycles", "first"], 0, equations.map(equationRow)));

  const most = companions > MOST_COMPANIONS ? " These have the most." : "";
  byId("cycles-text").textContent = cycles
    ? `${counted(cycles, "reference")} ${cycles === 1 ? "leads" : "lead"} back to ${counted(companions, "companion")}.${most}`
    : "The proof has no cycle.";
  const companionRow = (step) => [jumpButton(step), sequentText(proof, step, 120), grouped(closings[step])];
  byId("companions").replaceChildren(table(["", "", "cycles"], 1, busiest.map(companionRow)));

  const used = ({ name, group, meaning }, at) => Object.assign(html("span", `rule ${group}`, `${name} ${grouped(uses[at])}`), { title: meaning });
  byId("used").replaceChildren(...proof.rules.map(used));
}
