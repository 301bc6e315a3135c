// The panel that explains the chosen step.

/** A list of steps or variables is cut after so many. */
const MOST_LISTED = 200;

function listed(items, show) {
  const rest = items.length - MOST_LISTED;
  return [...items.slice(0, MOST_LISTED).map(show), ...(rest > 0 ? [`and ${rest} more`] : [])];
}

class Details {
  constructor(outline) {
    const { proof } = outline;
    this.outline = outline;
    this.automata = proof.automata.map((automaton, index) => new Automaton(automaton, index));
    for (const { figure } of this.automata) byId("automata").append(figure);
    byId("equations").textContent = proof.equations.map((e) => `${e.fixpoint} ${e.name} = ${e.body};`).join("\n");
    this.referrers = new Map();
    proof.steps.forEach(({ refers }, from) => {
      for (const { step } of refers ?? []) {
        if (!this.referrers.has(step)) this.referrers.set(step, []);
        this.referrers.get(step).push(from);
      }
    });

    byId("clocks").hidden = proof.clocks.length === 0;
    byId("up").append(new Option("no second clock", 0));
    for (const axis of [byId("across"), byId("up")]) {
      proof.clocks.forEach((name, index) => axis.append(new Option(name, index + 1)));
      axis.addEventListener("change", () => this.plot());
    }
    byId("up").value = proof.clocks.length > 1 ? 2 : 0;
  }

  plot() {
    if (byId("clocks").hidden || !this.step) return;
    drawPlot(this.outline.proof, this.step, Number(byId("across").value), Number(byId("up").value));
  }

  show(index) {
    const { proof, parent } = this.outline;
    const step = (this.step = proof.steps[index]);
    const [rule, state, action] = [proof.rules[step.rule], proof.states[step.state], proof.actions[step.action]];
    byId("heading").textContent = `Step ${index}${rule.derived ? ", by a derived rule" : ""}`;
    byId("figure").className = rule.group;
    const { premises: above, conclusion: below, name: label, condition: proviso, meaning } = rule;
    for (const [id, text] of Object.entries({ above, below, label, proviso, meaning })) byId(id).textContent = text;

    const jumps = (steps) => listed(steps, (to) => jumpButton(to));
    const facts = {
      "Reached by": action && [html("span", "via", action.text), action.clocks && `  ${action.clocks}`],
      Formula: [proof.formulas[step.formula]],
      Zone: [proof.zones[step.zone].text],
      Placeholder: step.placeholder && [html("span", "within", unionText(proof, step.placeholder))],
      "Side condition": step.condition && [step.condition],
      "Premise of": parent[index] >= 0 && jumps([parent[index]]),
      Premises: [...jumps(step.premises), ...listed(step.refers ?? [], referenceButton)],
      "Referred to by": jumps(this.referrers.get(index) ?? []),
    };
    const given = Object.entries(facts).filter(([, content]) => content?.length);
    byId("facts").replaceChildren(...given.flatMap(([name, content]) => [html("dt", "", name), html("dd", "", ...content)]));

    this.automata.forEach((automaton, process) => {
      automaton.mark(state.locations[process], action?.moves.find((move) => move.automaton === process));
    });
    const before = proof.states[proof.steps[parent[index]]?.state] ?? state;
    const value = (name, at) => html("span", before.values[at] === state.values[at] ? "" : "changed", `${name} = ${state.values[at]}`);
    byId("values").replaceChildren(...listed(proof.variables, value));
    this.plot();
  }
}
