// The shape of the proof, what is folded, and search. Steps are in preorder, so a subtree is a range.

class Outline {
  constructor(proof) {
    const { steps } = proof;
    this.proof = proof;
    this.parent = new Int32Array(steps.length).fill(-1);
    this.size = new Int32Array(steps.length).fill(1);
    this.depth = new Int32Array(steps.length);
    // A lone premise stands straight under its conclusion, so that a long run stays narrow.
    this.indent = new Int32Array(steps.length);
    this.folded = new Uint8Array(steps.length);
    this.buffer = new Int32Array(steps.length);
    steps.forEach(({ premises }, step) => {
      for (const premise of premises) {
        this.parent[premise] = step;
        this.depth[premise] = this.depth[step] + 1;
        this.indent[premise] = this.indent[step] + (premises.length > 1 ? 1 : 0);
      }
    });
    for (let step = steps.length - 1; step >= 0; step--) {
      if (this.parent[step] >= 0) this.size[this.parent[step]] += this.size[step];
    }
    this.list();
  }

  /** Lists the steps that no fold hides. */
  list() {
    let count = 0;
    for (let step = 0; step < this.size.length; step += this.folded[step] ? this.size[step] : 1) {
      this.buffer[count++] = step;
    }
    this.shown = this.buffer.subarray(0, count);
  }

  /** The row of a step, or of the fold that hides it. */
  rowOf(step) {
    return firstAfter(this.shown, step) - 1;
  }

  fold(step, folded) {
    this.folded[step] = folded && this.size[step] > 1;
    this.list();
  }

  /** Folds each step that branches, or none. */
  foldAll(folded) {
    this.proof.steps.forEach(({ premises }, step) => (this.folded[step] = folded && premises.length > 1));
    this.list();
  }

  reveal(step) {
    if (this.shown[this.rowOf(step)] === step) return;
    for (let above = this.parent[step]; above >= 0; above = this.parent[above]) this.folded[above] = 0;
    this.list();
  }

  /** The steps that show each of the phrases between the query's commas. `#12` is step 12. */
  search(query) {
    const { steps, rules, formulas, states, zones, actions } = this.proof;
    const number = /^\s*#(\d+)\s*$/.exec(query);
    if (number) return [Number(number[1])].filter((step) => step < steps.length);
    const plain = (text) => text.toLowerCase().replaceAll(" ", "");
    this.texts ??= [
      rules.map((rule) => `${rule.name}\n${rule.id}`),
      formulas,
      ...[states, zones, actions].map((table) => table.map((entry) => entry.text)),
    ].map((table) => table.map(plain));
    const tests = plain(query).split(",").filter(Boolean).map((phrase) => {
      const [rule, formula, state, zone, action] = this.texts.map((table) => table.map((text) => text.includes(phrase)));
      return (step) =>
        rule[step.rule] || formula[step.formula] || state[step.state] || zone[step.zone] ||
        ("action" in step && action[step.action]) || step.placeholder?.some((part) => zone[part]);
    });
    const found = [];
    if (tests.length) steps.forEach((step, index) => tests.every((test) => test(step)) && found.push(index));
    return found;
  }
}

/** The position of the first number greater than `value` in a rising list. */
function firstAfter(sorted, value) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] > value) high = middle;
    else low = middle + 1;
  }
  return low;
}
