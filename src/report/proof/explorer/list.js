// The list of steps. Only the rows in sight exist as elements.

const ROW = 42;
const INDENT = 16;
/** Browsers limit an element's height. A longer list scrolls faster instead. */
const MAX_HEIGHT = 15e6;

class StepList {
  constructor(outline) {
    this.outline = outline;
    this.view = byId("tree");
    this.selected = 0;
    this.matches = [];
    /** How far down the whole list the view is, in pixels. */
    this.top = 0;
    this.scrolled = 0;
    this.view.style.setProperty("--digits", String(outline.size.length).length);
    this.view.addEventListener("scroll", () => {
      if (this.view.scrollTop === this.scrolled) return;
      this.scrolled = this.view.scrollTop;
      this.top = this.scrolled * this.speed();
      this.draw();
    });
    new ResizeObserver(() => this.scrollTo(this.top)).observe(this.view);
  }

  height() {
    return this.outline.shown.length * ROW;
  }

  speed() {
    return Math.max(1, (this.height() - this.view.clientHeight) / (MAX_HEIGHT - this.view.clientHeight));
  }

  page() {
    return Math.max(1, Math.floor(this.view.clientHeight / ROW) - 1);
  }

  scrollTo(top) {
    byId("extent").style.height = `${Math.min(this.height(), MAX_HEIGHT)}px`;
    this.top = Math.max(0, Math.min(top, this.height() - this.view.clientHeight));
    this.view.scrollTop = this.top / this.speed();
    this.scrolled = this.view.scrollTop;
    this.draw();
  }

  /** Brings a step into sight: by the least move if it is near, or else to the upper third. */
  select(step) {
    this.selected = step;
    const [at, room] = [this.outline.rowOf(step) * ROW, this.view.clientHeight];
    const nearest = Math.min(at, Math.max(this.top, at + ROW - room));
    this.scrollTo(Math.abs(nearest - this.top) > 2 * ROW ? at - room / 3 : nearest);
    this.view.setAttribute("aria-activedescendant", `step-${step}`);
  }

  draw() {
    const { shown, indent } = this.outline;
    const first = Math.floor(this.top / ROW);
    const steps = [...shown.subarray(first, first + this.page() + 3)];
    // Deep rows move left together, so that they keep room for their text.
    const levels = Math.floor(this.view.clientWidth / 7 / INDENT);
    const shift = Math.max(0, ...steps.map((step) => indent[step] - levels));
    byId("rows").style.top = `${this.scrolled - (this.top % ROW)}px`;
    byId("rows").replaceChildren(...steps.map((step) => this.row(step, Math.max(0, indent[step] - shift))));
  }

  row(index, level) {
    const { proof, parent, size, folded, depth } = this.outline;
    const step = proof.steps[index];
    const rule = proof.rules[step.rule];
    const startsBranch = level > 0 && proof.steps[parent[index]].premises.length > 1;
    const guides = html("span", startsBranch ? "guides branch" : "guides");
    guides.style.width = `${level * INDENT}px`;
    const claim = html("div", "", `⊢ ${shortened(proof.formulas[step.formula], 300)}`);
    if ("action" in step) claim.append(html("span", "via", `  after ${proof.actions[step.action].text}`));
    const where = html("div", "where", shortened(`${proof.states[step.state].text} | ${proof.zones[step.zone].text}`, 300));
    if (step.placeholder) where.append(html("span", "within", `  π: ${shortened(unionText(proof, step.placeholder), 300)}`));
    const isMatch = this.matches[firstAfter(this.matches, index) - 1] === index;
    const row = html(
      "div", isMatch ? "row match" : "row",
      html("span", "number", index), guides,
      html("span", "caret", size[index] === 1 ? "" : folded[index] ? "▸" : "▾"),
      html("span", `rule ${rule.group}`, rule.name),
      html("div", "sequent", claim, where),
    );
    if (folded[index]) row.append(html("span", "folded", counted(size[index] - 1, "step")));
    for (const reference of step.refers?.slice(0, 3) ?? []) {
      row.append(Object.assign(referenceButton(reference), { tabIndex: -1 }));
    }
    row.id = `step-${index}`;
    row.dataset.step = index;
    row.setAttribute("role", "treeitem");
    row.setAttribute("aria-level", depth[index] + 1);
    row.setAttribute("aria-selected", index === this.selected);
    if (size[index] > 1) row.setAttribute("aria-expanded", !folded[index]);
    return row;
  }
}

function unionText(proof, union) {
  const texts = union.map((zone) => proof.zones[zone].text);
  return texts.length === 1 ? texts[0] : texts.map((text) => `(${text})`).join(" || ");
}
