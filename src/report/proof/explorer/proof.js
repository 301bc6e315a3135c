// The proof, as packed.rs stores it. It stays in columns: an object is made only for a step that is shown.

/** Text as search compares it. */
const plain = (text) => text.toLowerCase().replaceAll(" ", "");

/** Where each of so many lists starts when they stand in a row, and where the last one ends. */
function starts(count, length) {
  const all = new Int32Array(count + 1);
  for (let index = 0; index < count; index++) all[index + 1] = all[index] + length(index);
  return all;
}

/** Zones or states. Each is a list of parts, and each part a text or null, with a list of data. */
class Table {
  constructor([separator, parts], lengths, members) {
    Object.assign(this, { separator, parts, members, count: lengths.length });
    this.starts = starts(this.count, (entry) => lengths[entry]);
  }

  partsOf(entry) {
    return Array.from(this.members.subarray(this.starts[entry], this.starts[entry + 1]), (part) => this.parts[part]);
  }

  text(entry) {
    return this.partsOf(entry).flatMap(([text]) => text ?? []).join(this.separator);
  }

  data(entry) {
    return this.partsOf(entry).flatMap(([, data]) => data);
  }

  /** For each entry, whether its text has a phrase. Only one that may span parts needs that text made. */
  showing(phrase) {
    const { starts, members } = this;
    this.plain ??= this.parts.map(([text]) => plain(text ?? ""));
    const pieces = phrase.split(plain(this.separator)[0]);
    const longest = pieces.reduce((a, b) => (b.length > a.length ? b : a));
    const has = this.plain.map((text) => text.includes(longest));
    return new Uint8Array(this.count).map((_, entry) => {
      let found = false;
      for (let at = starts[entry]; !found && at < starts[entry + 1]; at++) found = has[members[at]];
      return found && (pieces.length === 1 || plain(this.text(entry)).includes(phrase));
    });
  }
}

/** Steps are in preorder, so a step and all that is proved under it are a range. */
class Proof {
  constructor(head, [shapeOf, state, zone, action, placeholders, references, ...tables]) {
    const count = shapeOf.length;
    Object.assign(this, head, { count, shapeOf, state, zone, action, placeholders, references });
    this.zones = new Table(head.zones, tables[0], tables[1]);
    this.states = new Table(head.states, tables[2], tables[3]);
    this.firstPlaceholder = starts(count, (step) => this.shape(step).placeholder);
    this.firstReference = starts(count, (step) => this.shape(step).cycles.length);
    const [parent, depth, size, wanted] = [0, 0, 1, 0].map((value) => new Int32Array(count).fill(value));
    for (let step = 0, above = -1; step < count; above = step++) {
      while (above >= 0 && wanted[above] === 0) above = parent[above];
      parent[step] = above;
      wanted[step] = this.shape(step).premises;
      if (above >= 0) {
        wanted[above]--;
        depth[step] = depth[above] + 1;
      }
      if (step > 0) {
        state[step] += state[step - 1];
        zone[step] += zone[step - 1];
      }
      for (let at = this.firstReference[step]; at < this.firstReference[step + 1]; at++) references[at] += step;
    }
    for (let step = count - 1; step >= 0; step--) {
      if (parent[step] >= 0) size[parent[step]] += size[step];
    }
    Object.assign(this, { parent, depth, size });
  }

  shape(step) {
    return this.shapes[this.shapeOf[step]];
  }

  rule(step) {
    return this.rules[this.shape(step).rule];
  }

  /** Whether a step replaces a variable by its body. */
  unfolds(step) {
    const { id } = this.rule(step);
    return id === "Nu" || id === "Mu";
  }

  /** Whether a step is the other one, or is proved under it. */
  isUnder(step, other) {
    return other <= step && step < other + this.size[other];
  }

  premises(step) {
    const all = [];
    for (let premise = step + 1; this.isUnder(premise, step); premise += this.size[premise]) all.push(premise);
    return all;
  }

  placeholder(step) {
    const parts = this.placeholders.subarray(this.firstPlaceholder[step], this.firstPlaceholder[step + 1]);
    return Array.from(parts, (part) => part + this.zone[step]);
  }

  refers(step) {
    return this.shape(step).cycles.map((cycle, at) => ({ step: this.references[this.firstReference[step] + at], cycle }));
  }

  referrers(step) {
    const all = [];
    for (let at = -1; (at = this.references.indexOf(step, at + 1)) >= 0; ) all.push(firstAfter(this.firstReference, at) - 1);
    return all;
  }

  step(index) {
    const { rule, formula, condition } = this.shape(index);
    const [premises, refers] = [this.premises(index), this.refers(index)];
    const named = [index, ...premises, ...refers.map(({ step }) => step)];
    return {
      rule, formula, premises, refers,
      state: this.state[index], zone: this.zone[index], action: this.action[index], placeholder: this.placeholder(index),
      condition: condition.map((word) => (typeof word === "number" ? named[word] : word)).join(""),
    };
  }

  discrete(state) {
    const data = this.states.data(state);
    const [invariant, urgent] = data.splice(-2);
    const locations = data.splice(0, this.automata.length);
    return { locations, values: data, invariant: invariant < 0 ? null : invariant, urgent: urgent === 1 };
  }

  /** A step's state and zone, as text. */
  where(step) {
    return `${this.states.text(this.state[step])} | ${this.zones.text(this.zone[step])}`;
  }

  unionText(union) {
    const texts = union.map((zone) => this.zones.text(zone));
    return texts.length === 1 ? texts[0] : texts.map((text) => `(${text})`).join(" || ");
  }
}
