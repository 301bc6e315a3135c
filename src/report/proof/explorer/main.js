// Ties the keys, the mouse and the search box to the proof.

function explore(proof) {
  const outline = new Outline(proof);
  const [list, details] = [new StepList(outline), new Details(proof)];
  const route = findRoute(proof);
  const [tree, search] = [byId("tree"), byId("search")];
  /** Where each jump started. */
  const trail = [];

  function showOverview(isShown) {
    for (const [id, isChosen] of [["overview", isShown], ["details", !isShown]]) {
      byId(id).hidden = !isChosen;
      byId(`to-${id}`).setAttribute("aria-pressed", isChosen);
    }
  }

  function select(step) {
    showOverview(false);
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
    outline.foldWhere((step) => folded && proof.shape(step).premises > 1);
    move(0);
  }

  function followRoute() {
    const { end } = route;
    const leadsThere = (step) => step < 0 || proof.isUnder(end, step);
    outline.foldWhere((step) => !leadsThere(step) && !proof.isUnder(step, end) && leadsThere(proof.parent[step]));
    list.marked = end;
    jump(end);
  }

  /** Goes to the first match after a step, or to one so many before that. */
  function match(after, back = 0) {
    const { matches } = list;
    select(matches.at((firstAfter(matches, after) - back) % matches.length) ?? list.selected);
  }

  const isOpen = () => proof.size[list.selected] > 1 && !outline.folded[list.selected];
  const commands = {
    ArrowDown: () => move(1),
    ArrowUp: () => move(-1),
    PageDown: () => move(list.page()),
    PageUp: () => move(-list.page()),
    Home: () => move(-Infinity),
    End: () => move(Infinity),
    ArrowLeft: () => (isOpen() ? fold(true) : proof.parent[list.selected] >= 0 && select(proof.parent[list.selected])),
    ArrowRight: () => (isOpen() ? move(1) : fold(false)),
    " ": () => fold(isOpen()),
    "+": () => foldAll(false),
    "-": () => foldAll(true),
    Enter: () => proof.refers(list.selected).slice(0, 1).forEach(({ step }) => jump(step)),
    Backspace: () => trail.length && select(trail.pop()),
    o: () => showOverview(byId("overview").hidden),
    p: followRoute,
    "/": () => (search.focus(), search.select()),
    n: () => match(list.selected),
    N: () => match(list.selected - 1, 1),
    "?": () => byId("help").showModal(),
  };
  const synonyms = { j: "ArrowDown", k: "ArrowUp", h: "ArrowLeft", l: "ArrowRight", "=": "+" };
  const buttons = { next: "n", previous: "N", back: "Backspace", unfold: "+", fold: "-", keys: "?", follow: "p" };
  for (const [id, key] of Object.entries(buttons)) byId(id).addEventListener("click", commands[key]);
  for (const id of ["overview", "details"]) byId(`to-${id}`).addEventListener("click", () => showOverview(id === "overview"));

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

  addEventListener("hashchange", () => jump(linkedStep(proof.count) ?? 0));
  drawOverview(proof, route);
  select(linkedStep(proof.count) ?? 0);
  showOverview(linkedStep(proof.count) === null);
  tree.focus();
}

function show(head, columns) {
  const proof = new Proof(head, columns);
  document.title = `${proof.verdict}: ${proof.property}`;
  byId("verdict").textContent = byId("verdict").className = proof.verdict;
  byId("property").textContent = byId("property").title = proof.property;
  const subject = proof.verdict === "holds" ? "proof" : "proof of the negation";
  byId("summary").textContent = `${proof.model} · ${subject} in ${counted(proof.count, "step")}`;
  if (proof.count) explore(proof);
  else document.querySelector("main").replaceChildren(html("p", "", "The model has no initial state, so there is nothing to prove."));
}
