// The panel that explains the chosen step.

const equationText = ({ fixpoint, name, body }) => `${fixpoint} ${name} = ${body};`;

class Details {
  constructor(proof) {
    this.proof = proof;
    this.automata = proof.automata.map((automaton, index) => new Automaton(automaton, index));
    for (const { figure } of this.automata) byId("automata").append(figure);
    byId("equations").textContent = proof.equations.map(equationText).join("\n");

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
    drawPlot(this.proof, this.step, Number(byId("across").value), Number(byId("up").value));
  }

  show(index) {
    const { proof } = this;
    const { parent } = proof;
    const step = (this.step = proof.step(index));
    const [rule, state, action] = [proof.rules[step.rule], proof.discrete(step.state), proof.actions[step.action]];
    byId("heading").textContent = `Step ${index}${rule.derived ? ", by a derived rule" : ""}`;
    byId("figure").className = rule.group;
    const { premises: above, conclusion: below, name: label, condition: proviso, meaning } = rule;
    for (const [id, text] of Object.entries({ above, below, label, proviso, meaning })) byId(id).textContent = text;

    const jumps = (steps) => listed(steps, (to) => jumpButton(to));
    describe(byId("facts"), {
      "Reached by": action && [html("span", "via", action.text), action.clocks && `  ${action.clocks}`],
      Formula: [proof.formulas[step.formula]],
      Zone: [proof.zones.text(step.zone)],
      Placeholder: step.placeholder.length && [html("span", "within", proof.unionText(step.placeholder))],
      "Side condition": step.condition && [step.condition],
      "Premise of": parent[index] >= 0 && jumps([parent[index]]),
      Premises: [...jumps(step.premises), ...listed(step.refers, referenceButton)],
      "Referred to by": jumps(proof.referrers(index)),
    });

    this.automata.forEach((automaton, process) => {
      automaton.mark(state.locations[process], action?.moves.find((move) => move.automaton === process));
    });
    const before = parent[index] < 0 ? state : proof.discrete(proof.state[parent[index]]);
    const value = (name, at) => html("span", before.values[at] === state.values[at] ? "" : "changed", `${name} = ${state.values[at]}`);
    byId("values").replaceChildren(...listed(proof.variables, value));
    this.plot();
  }
}
