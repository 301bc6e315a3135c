// Ties the timeline, the message chart and the state to one chosen step.

/** The steps in the timeline at first, and at most. */
const USUAL_STRETCH = 16;
const LONGEST_STRETCH = 512;

function showState(run, step) {
  const { edges = [], action, changes } = run.steps[step];
  const all = (tracks, text, isChanged = (track) => track.steps[track.index(step)] === step) =>
    listed([...tracks.values()], (track) => html("span", step && isChanged(track) ? "changed" : "", text(track)));
  const wasSet = ({ name }) => Object.hasOwn(changes?.clocks ?? {}, name);
  byId("heading").textContent = `${step ? `After step ${step}` : "At the start"}, time ${run.text(run.times[step])}`;
  describe(byId("facts"), {
    Edges: listed(edges, ({ name }) => html("span", "", name)),
    On: action && [action],
    Locations: all(run.processes, (track) => `${track.name}.${track.at(step)}`),
    Clocks: all(run.clocks, (track) => `${track.name} = ${run.text(run.reading(track, step))}`, wasSet),
    Variables: all(run.variables, (track) => `${track.name} = ${track.at(step)}`),
    Zone: changes?.zone && [changes.zone],
  });
}

function show(all) {
  if (!all.length) return document.body.replaceChildren(html("p", "", "There is no trace."));
  const chart = new Chart();
  let [run, stretch, length] = [null, null, USUAL_STRETCH];

  /** The timeline moves only when the step would be out of it. */
  function select(wanted, isRedrawn = false) {
    const step = Math.max(0, Math.min(wanted, run.last));
    const isInside = stretch?.first <= step && step <= stretch.last;
    if (isRedrawn || !isInside) {
      const first = Math.max(0, Math.min(step - length / 2, run.last + 1 - length));
      stretch = new Stretch(run, first, Math.min(run.last, first + length - 1), byId("scale").checked);
      stretch.draw(byId("filter").value.toLowerCase().split(",").map((word) => word.trim()).filter(Boolean));
    }
    byId("cursor").style.setProperty("--at", stretch.x(step));
    byId("position").value = step;
    byId("closer").disabled = length <= 4;
    byId("wider").disabled = length > run.last || length >= LONGEST_STRETCH;
    chart.select(step);
    showState(run, step);
  }

  const redraw = () => select(chart.selected, true);

  function zoom(button, factor) {
    if (!byId(button).disabled) length *= factor;
    redraw();
  }

  function load(index, step) {
    const { trace, heading, remarks } = all[index];
    run = new Run(trace);
    document.title = `${trace.title}: ${trace.property ?? ""}`;
    byId("verdict").textContent = trace.title;
    byId("verdict").className = /counterexample|error/.test(trace.title) ? "fails" : /witness/.test(trace.title) ? "" : "plain";
    byId("property").textContent = byId("property").title = trace.property ?? "";
    byId("summary").textContent = heading.slice(heading.lastIndexOf(": ") + 2);
    byId("remarks").replaceChildren(...remarks.map((remark) => html("div", "", remark)));
    byId("position").max = run.last;
    chart.load(run);
    select(step, true);
  }

  const move = (steps) => () => select(chart.selected + steps);
  const commands = {
    ArrowRight: move(1), ArrowDown: move(1), j: move(1), ArrowLeft: move(-1), ArrowUp: move(-1), k: move(-1),
    PageDown: () => select(chart.selected + chart.page()),
    PageUp: () => select(chart.selected - chart.page()),
    Home: move(-Infinity),
    End: move(Infinity),
    "+": () => zoom("closer", 1 / 2),
    "-": () => zoom("wider", 2),
  };
  for (const [id, key] of Object.entries({ next: "j", previous: "k", closer: "+", wider: "-" })) byId(id).addEventListener("click", commands[key]);
  document.addEventListener("keydown", (event) => {
    const isOwn = event.ctrlKey || event.metaKey || event.altKey || event.target.matches("select, #filter");
    if (isOwn || !commands[event.key]) return;
    commands[event.key]();
    event.preventDefault();
  });
  document.addEventListener("click", ({ target, clientX }) => {
    const [row, box] = [target.closest("[data-step]"), target.closest(".lane > div")?.getBoundingClientRect()];
    if (row) select(Number(row.dataset.step));
    if (box) select(stretch.stepAt((clientX - box.left) / box.width));
  });
  byId("position").addEventListener("input", ({ target }) => select(Number(target.value)));
  for (const id of ["scale", "filter"]) byId(id).addEventListener("input", redraw);
  addEventListener("resize", redraw);
  addEventListener("hashchange", () => select(linkedStep(Infinity) ?? 0));

  byId("traces").hidden = all.length === 1;
  all.forEach(({ trace }, at) => byId("traces").append(new Option(`${at + 1} of ${all.length}: ${trace.property ?? trace.title}`, at)));
  byId("traces").addEventListener("change", ({ target }) => load(Number(target.value), 0));
  load(0, linkedStep(Infinity) ?? 0);
  byId("chart").focus();
}
