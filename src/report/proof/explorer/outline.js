// Which steps the list shows: what is folded, and search.

class Outline {
  constructor(proof) {
    const { count, parent } = proof;
    this.proof = proof;
    // A lone premise stands straight under its conclusion, so that a long run stays narrow.
    this.indent = new Int32Array(count);
    this.folded = new Uint8Array(count);
    this.buffer = new Int32Array(count);
    for (let step = 0; step < count; step++) {
      const above = parent[step];
      if (above >= 0) this.indent[step] = this.indent[above] + (proof.shape(above).premises > 1 ? 1 : 0);
    }
    this.list();
  }

  /** Lists the steps that no fold hides. */
  list() {
    const { size } = this.proof;
    let count = 0;
    for (let step = 0; step < size.length; step += this.folded[step] ? size[step] : 1) {
      this.buffer[count++] = step;
    }
    this.shown = this.buffer.subarray(0, count);
  }

  /** The row of a step, or of the fold that hides it. */
  rowOf(step) {
    return firstAfter(this.shown, step) - 1;
  }

  fold(step, folded) {
    this.folded[step] = folded && this.proof.size[step] > 1;
    this.list();
  }

  /** Folds the steps that pass a test, and unfolds the others. */
  foldWhere(test) {
    for (let step = 0; step < this.proof.count; step++) this.folded[step] = this.proof.size[step] > 1 && test(step);
    this.list();
  }

  reveal(step) {
    if (this.shown[this.rowOf(step)] === step) return;
    const { parent } = this.proof;
    for (let above = parent[step]; above >= 0; above = parent[above]) this.folded[above] = 0;
    this.list();
  }

  /** The steps that show each of the phrases between the query's commas. `#12` is step 12. */
  search(query) {
    const { proof } = this;
    const number = /^\s*#(\d+)\s*$/.exec(query);
    if (number) return [Number(number[1])].filter((step) => step < proof.count);
    const tests = plain(query).split(",").filter(Boolean).map((phrase) => {
      const shows = (text) => plain(text).includes(phrase);
      const [rule, formula, action] = [
        proof.rules.map(({ name, id }) => shows(name) || shows(id)),
        proof.formulas.map(shows),
        proof.actions.map(({ text }) => shows(text)),
      ];
      const [state, zone] = [proof.states, proof.zones].map((table) => table.showing(phrase));
      return (step) => {
        const shape = proof.shape(step);
        return rule[shape.rule] || formula[shape.formula] || state[proof.state[step]] || zone[proof.zone[step]] ||
          (proof.action[step] >= 0 && action[proof.action[step]]) ||
          (shape.placeholder > 0 && proof.placeholder(step).some((part) => zone[part]));
      };
    });
    const found = [];
    for (let step = 0; tests.length && step < proof.count; step++) {
      if (tests.every((test) => test(step))) found.push(step);
    }
    return found;
  }
}
