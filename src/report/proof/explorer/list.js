// The list of steps.

const INDENT = 16;

class StepList extends Scroller {
  constructor(outline) {
    super(byId("tree"));
    this.outline = outline;
    this.selected = 0;
    this.matches = [];
    /** The step whose path from the root is marked. */
    this.marked = -1;
    this.view.style.setProperty("--digits", String(outline.proof.count).length);
  }

  count() {
    return this.outline.shown.length;
  }

  select(step) {
    this.selected = step;
    this.bring(this.outline.rowOf(step));
    this.view.setAttribute("aria-activedescendant", `step-${step}`);
  }

  rows(first, count) {
    const { shown, indent } = this.outline;
    const steps = [...shown.subarray(first, first + count)];
    // Deep rows move left together, so that they keep room for their text.
    const levels = Math.floor(this.view.clientWidth / 7 / INDENT);
    const shift = Math.max(0, ...steps.map((step) => indent[step] - levels));
    return steps.map((step) => this.row(step, Math.max(0, indent[step] - shift)));
  }

  row(index, level) {
    const { proof, folded } = this.outline;
    const { parent, size, depth } = proof;
    const step = proof.step(index);
    const rule = proof.rules[step.rule];
    const startsBranch = level > 0 && proof.shape(parent[index]).premises > 1;
    const guides = html("span", startsBranch ? "guides branch" : "guides");
    guides.style.width = `${level * INDENT}px`;
    const claim = html("div", "", `⊢ ${shortened(proof.formulas[step.formula], 300)}`);
    if (step.action >= 0) claim.append(html("span", "via", `  after ${proof.actions[step.action].text}`));
    const where = html("div", "where", shortened(proof.where(index), 300));
    if (step.placeholder.length) where.append(html("span", "within", `  π: ${shortened(proof.unionText(step.placeholder), 300)}`));
    const isMatch = this.matches[firstAfter(this.matches, index) - 1] === index;
    const row = html(
      "div", isMatch ? "row match" : "row",
      html("span", "number", index), guides,
      html("span", "caret", size[index] === 1 ? "" : folded[index] ? "▸" : "▾"),
      html("span", `rule ${rule.group}`, rule.name),
      html("div", "sequent", claim, where),
    );
    if (folded[index]) row.append(html("span", "folded", counted(size[index] - 1, "step")));
    for (const reference of step.refers.slice(0, 3)) {
      row.append(Object.assign(referenceButton(reference), { tabIndex: -1 }));
    }
    row.classList.toggle("path", proof.isUnder(this.marked, index));
    row.id = `step-${index}`;
    row.dataset.step = index;
    row.setAttribute("role", "treeitem");
    row.setAttribute("aria-level", depth[index] + 1);
    row.setAttribute("aria-selected", index === this.selected);
    if (size[index] > 1) row.setAttribute("aria-expanded", !folded[index]);
    return row;
  }
}

/** A button that jumps to a step. The page handles its click. */
function jumpButton(step, mark = "") {
  const button = html("button", "jump", `${mark}#${step}`);
  button.dataset.jump = step;
  return button;
}

function referenceButton({ step, cycle }) {
  const button = jumpButton(step, cycle ? "↺ " : "→ ");
  button.title = cycle ? "A cycle: go to the companion" : "Shared: go to its proof";
  return button;
}
