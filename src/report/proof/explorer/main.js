// Reads the proof, and ties the keys, the mouse and the search box to it.

function explore(proof) {
  const outline = new Outline(proof);
  const [list, details] = [new StepList(outline), new Details(outline)];
  const [tree, search] = [byId("tree"), byId("search")];
  /** Where each jump started. */
  const trail = [];

  function select(step) {
    outline.reveal(step);
    list.select(step);
    details.show(step);
    byId("back").disabled = trail.length === 0;
    const [count, rank] = [list.matches.length, firstAfter(list.matches, step)];
    const position = list.matches[rank - 1] === step ? `${rank.toLocaleString("en")} of ` : "";
    byId("found").textContent = search.value.trim() && position + counted(count, "step");
    byId("next").disabled = byId("previous").disabled = count === 0;
  }

  function jump(step) {
    trail.push(list.selected);
    select(step);
  }

  function move(rows) {
    const row = outline.rowOf(list.selected) + rows;
    select(outline.shown[Math.max(0, Math.min(row, outline.shown.length - 1))]);
  }

  function fold(folded) {
    outline.fold(list.selected, folded);
    move(0);
  }

  function foldAll(folded) {
    outline.foldAll(folded);
    move(0);
  }

  /** Goes to the first match after a step, or to one so many before that. */
  function match(after, back = 0) {
    const { matches } = list;
    select(matches.at((firstAfter(matches, after) - back) % matches.length) ?? list.selected);
  }

  const isOpen = () => outline.size[list.selected] > 1 && !outline.folded[list.selected];
  const commands = {
    ArrowDown: () => move(1),
    ArrowUp: () => move(-1),
    PageDown: () => move(list.page()),
    PageUp: () => move(-list.page()),
    Home: () => move(-Infinity),
    End: () => move(Infinity),
    ArrowLeft: () => (isOpen() ? fold(true) : outline.parent[list.selected] >= 0 && select(outline.parent[list.selected])),
    ArrowRight: () => (isOpen() ? move(1) : fold(false)),
    " ": () => fold(isOpen()),
    "+": () => foldAll(false),
    "-": () => foldAll(true),
    Enter: () => proof.steps[list.selected].refers && jump(proof.steps[list.selected].refers[0].step),
    Backspace: () => trail.length && select(trail.pop()),
    "/": () => (search.focus(), search.select()),
    n: () => match(list.selected),
    N: () => match(list.selected - 1, 1),
    "?": () => byId("help").showModal(),
  };
  const synonyms = { j: "ArrowDown", k: "ArrowUp", h: "ArrowLeft", l: "ArrowRight", "=": "+" };
  const buttons = { next: "n", previous: "N", back: "Backspace", unfold: "+", fold: "-", keys: "?" };
  for (const [id, key] of Object.entries(buttons)) byId(id).addEventListener("click", commands[key]);

  document.addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (event.ctrlKey || event.metaKey || event.altKey || byId("help").open) return;
    if (target === search) {
      if (key === "Enter") commands[event.shiftKey ? "N" : "n"]();
      else if (key === "Escape" || key === "ArrowDown") tree.focus();
      else return;
    } else {
      const command = commands[synonyms[key] ?? key];
      const isOwn = target.tagName === "SELECT" || (target.tagName === "BUTTON" && (key === "Enter" || key === " "));
      if (!command || isOwn) return;
      command();
    }
    event.preventDefault();
  });

  document.addEventListener("click", ({ target }) => {
    const [link, row] = [target.closest("[data-jump]"), target.closest("[data-step]")];
    if (!link && !row) return;
    if (row) select(Number(row.dataset.step));
    if (link) jump(Number(link.dataset.jump));
    else if (target.classList.contains("caret")) fold(isOpen());
    tree.focus({ preventScroll: true });
  });

  search.addEventListener("input", () => {
    list.matches = outline.search(search.value);
    match(list.selected - 1);
  });

  // `proof.html#12` opens at step 12.
  const linked = () => outline.search(location.hash || "#0").find((step) => location.hash === `#${step}`) ?? 0;
  addEventListener("hashchange", () => jump(linked()));
  select(linked());
  tree.focus();
}

{
  const proof = JSON.parse(byId("proof").textContent);
  byId("proof").remove();
  document.title = `${proof.verdict}: ${proof.property}`;
  byId("verdict").textContent = byId("verdict").className = proof.verdict;
  byId("property").textContent = byId("property").title = proof.property;
  const subject = proof.verdict === "holds" ? "proof" : "proof of the negation";
  byId("summary").textContent = `${proof.model} · ${subject} in ${counted(proof.steps.length, "step")}`;
  if (proof.steps.length) explore(proof);
  else document.querySelector("main").replaceChildren(html("p", "", "The model has no initial state, so there is nothing to prove."));
}
