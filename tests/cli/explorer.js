// Scenarios for the explorer.

const stepCount = () => Number(/([\d,]+) steps$/.exec(one("#summary").textContent)[1].replaceAll(",", ""));
const searchFor = (text) => enter("#search", text, "input");

function navigation() {
  expect(chosen(), 0);
  press("ArrowDown", "j", "k");
  expect(chosen(), 1);
  press("End");
  expect(chosen(), stepCount() - 1);
  press("Home", "ArrowLeft");
  expect(all(".row").length, 1);
  expect(one(".folded").textContent, `${stepCount() - 1} steps`);
  press("ArrowRight", "ArrowRight");
  expect(chosen(), 1);
  one("#step-1 .caret").click();
  expect(all(".row").length, 2);

  // A match is brought out of its fold.
  press("/");
  expect(document.activeElement.id, "search");
  searchFor("on LEAVE, train.far");
  expect(one("#found").textContent.startsWith("1 of "), true);
  expect(one(".row.match .via").textContent.trim(), "after Train: inside -> far on leave");
  searchFor("no such thing");
  expect(one("#found").textContent, "0 steps");
  searchFor("Train.near");
  press("Escape");
  const first = chosen();
  press("n");
  expect(chosen() > first, true);
  press("N");
  expect(chosen(), first);

  press("+", "End");
  const link = all(".row .jump").findLast((button) => button.textContent.startsWith("↺"));
  const [from, companion] = [link.closest(".row").dataset.step, link.dataset.jump];
  link.click();
  expect(chosen(), companion);
  expect(one("#label").textContent, "ν");
  expect(one("#facts").textContent.includes(`Referred to by#${from}`), true);
  press("Backspace");
  expect(chosen(), from);
  press("Enter");
  expect(chosen(), companion);
  press("End", "-");
  expect(one(`#step-${chosen()}`).getAttribute("aria-expanded"), false);
  press("?");
  expect(one("#help").open, true);
}

function pictures() {
  const corners = (kind) => one(`#plot .${kind}`).dataset.corners.split(" ").sort().join(" ");
  expect(one(".location.current text").textContent, "far");
  expect(all(".edge.taken").length, 0);
  expect(corners("zone"), "0,0");
  searchFor("on approach");
  expect(one(".location.current text").textContent, "near");
  expect(all(".edge.taken").length, 1);

  searchFor("∧p");
  expect(corners("zone"), "0,0 4,4");
  expect(corners("placeholder"), "1,1 3,3");
  expect(all("#plot .placeholder circle.open").length, 2);
  expect(all("#plot .zone circle:not(.open)").length, 2);
  enter("#across", 2, "change");
  enter("#up", 0, "change");
  expect(corners("placeholder"), "1,0 3,0");
}

const counts = () => texts("#totals b").map((text) => Number(text.replaceAll(",", "")));

function everyStep({ steps, rules, formulas, states, zones, actions, variables, automata }) {
  const different = (field) => new Set(steps.map((step) => step[field])).size;
  expect(counts().slice(0, 4), [steps.length, different("state"), different("zone"), steps.filter((step) => "action" in step).length]);
  steps.forEach((step, index) => {
    const [state, refers] = [states[step.state], step.refers ?? []];
    expect(chosen(), index);
    expect(one("#heading").textContent.split(",")[0], `Step ${index}`);
    expect(one("#label").textContent, rules[step.rule].name);
    expect(one(`#step-${index} .where`).firstChild.textContent, `${state.text} | ${zones[step.zone].text}`);
    expect(fact("Formula").textContent, formulas[step.formula]);
    expect(fact("Side condition")?.textContent, step.condition);
    expect(fact("Reached by")?.firstChild.textContent, actions[step.action]?.text);
    expect(fact("Placeholder")?.textContent.replace(/^\(|\)$/g, ""), step.placeholder?.map((zone) => zones[zone].text).join(") || ("));
    const premises = [...step.premises.map((to) => `#${to}`), ...refers.map(({ step, cycle }) => `${cycle ? "↺" : "→"} #${step}`)];
    expect(fact("Premises")?.textContent ?? "", premises.join(""));
    const referrers = steps.flatMap((other, from) => (other.refers ?? []).filter((to) => to.step === index).map(() => `#${from}`));
    expect(fact("Referred to by")?.textContent ?? "", referrers.join(""));
    expect(texts(".location.current text"), state.locations.map((location, at) => automata[at].locations[location].name));
    expect(texts("#values span"), variables.map((name, at) => `${name} = ${state.values[at]}`));
    expect(all("#plot .zone :is(polygon, circle, line)").length > 0, true);
    expect(/NaN|undefined|Infinity/.test(one("#right").innerHTML), false);
    press("j");
  });

  // A phrase may span two constraints.
  const phrase = zones[steps.find(({ zone }) => zones[zone].text.includes("&&")).zone].text;
  const having = steps.filter((step) => [step.zone, ...(step.placeholder ?? [])].some((zone) => zones[zone].text.includes(phrase)));
  searchFor(phrase);
  expect(one("#found").textContent.split(" ")[2], having.length);
}

function overview() {
  expect([one("#overview").hidden, one("#details").hidden, one("#route").hidden], [false, true, true]);
  expect(texts("#unfoldings td").slice(1), [3, 3, 1, "#1"]);
  expect(one("#cycles-text").textContent, "1 reference leads back to 1 companion.");
  expect(texts("#companions td"), ["#1", "(Train.far | true) ⊢ X", 1]);
  one("#companions .jump").click();
  expect([chosen(), one("#overview").hidden, one("#details").hidden], [1, true, false]);
  press("o");
  expect(one("#overview").hidden, false);
}

/** Follows the path that the overview offers, which has these actions. */
function path(actions, remark) {
  expect(one("#route-heading").textContent, "The step that refutes the property");
  expect(texts("#route-steps .via").map((text) => text.split(" on ")[1]), actions);
  expect(one("#route-text").textContent.includes(remark), true);
  const end = one("#route-text .jump").dataset.jump;
  one("#follow").click();
  expect([chosen(), one("#details").hidden], [end, false]);
  expect(all(".row.path").at(-1).dataset.step, end);
}

function pathToState() {
  path(["approach", "enter", "leave"], "(Train.far | z_bound >= 19)");
  expect(fact("Formula").textContent, "not (z_bound < 19)");
  expect([...new Set(all(".row:not(.path)").map((row) => row.getAttribute("aria-expanded")))], false);
}

function pathToLoop() {
  path(["approach", "enter", "leave"], "goes on for ever");
  expect(fact("Premises").textContent.startsWith("↺"), true);
}

function pathToInvariant() {
  path(["approach"], "No single run");
  expect(one("#label").textContent, "ν");
}

function hostileLocation(name) {
  expect(one("#route-steps .via").textContent, `Train: far -> ${name} on approach`);
  one("#route-steps .jump").click();
  expect(one(`#step-${chosen()} .where`).textContent, `Train.${name} | Train.x == 0`);
  expect([one(".location.current title").textContent, all("img").length], [name, 0]);
}

function hostile(name) {
  const places = ["#property", "#summary", "#route-text code", "#route-steps .via", "#unfoldings td", ".row .sequent", ".row .where"];
  for (const place of places) expect(one(place).textContent.includes(name), true);
  searchFor("wait -> cs");
  for (const place of ["#facts .via", "#equations", "#across", "#plot", "figcaption", ".location title", "#values"]) {
    expect(one(place).textContent.includes(name), true);
  }
  expect(all("img").length, 0);
}

function large() {
  const few = () => expect(all(".row").length < 40 && all("#overview tr").length < 300, true);
  expect(stepCount() >= 100000, true);
  expect(counts().slice(1, 2), 25001);
  press("p");
  expect(chosen(), stepCount() - 1);
  few();
  press("Home", " ");
  searchFor("n = 12345");
  expect(one(`#step-${chosen()} .where`).textContent.includes("n = 12345"), true);
  one("#tree").scrollTop = 42 * 70000;
  one("#tree").dispatchEvent(new Event("scroll"));
  expect(one(".row").dataset.step, 70000);
  few();
}
