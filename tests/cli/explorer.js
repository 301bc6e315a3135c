// Scenarios for the explorer, run inside its page. They use only events and what the page shows.

const one = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const chosen = () => Number(one('.row[aria-selected="true"]').dataset.step);
const stepCount = () => Number(/([\d,]+) steps$/.exec(one("#summary").textContent)[1].replaceAll(",", ""));

function press(...keys) {
  for (const key of keys) document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
}

function enter(selector, value, event) {
  one(selector).value = value;
  one(selector).dispatchEvent(new Event(event));
}

const searchFor = (text) => enter("#search", text, "input");

function expect(actual, wanted) {
  if (String(actual) !== String(wanted)) throw new Error(`got ${actual}, wanted ${wanted}`);
}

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

function everyStep() {
  for (let step = 0; step < stepCount(); step++) {
    expect(chosen(), step);
    expect(one("#heading").textContent, `Step ${step}`);
    expect(all(".location.current").length, 2);
    expect(/NaN|undefined|Infinity/.test(one("main").innerHTML), false);
    expect(all("#plot .zone :is(polygon, circle, line)").length > 0, true);
    press("j");
  }
}

function hostile() {
  expect(one("#summary").textContent.startsWith('<img src=x onerror=alert(1)>\x3c!--\x3cscript>"]; evil'), true);
  // The readers allow no such name in a model, so the page is given them directly.
  const name = "<img src=x>";
  const proof = {
    clocks: [name], variables: [name], formulas: [name], equations: [{ fixpoint: "nu", name, body: name }],
    automata: [{ name, locations: [{ name, position: null }], edges: [[0, 0]] }],
    rules: [{ name, group: "logic", premises: name, conclusion: name, condition: name, meaning: name }],
    zones: [{ text: name, constraints: [] }], actions: [{ text: name, clocks: name, moves: [] }],
    states: [{ text: name, locations: [0], values: [0], invariant: null }],
    steps: [{ rule: 0, state: 0, zone: 0, placeholder: [0], formula: 0, action: 0, premises: [], condition: name }],
  };
  explore(proof);
  expect(one(".row .via").textContent.trim(), `after ${name}`);
  expect(all("img").length, 0);
}

function large() {
  const times = { open: (one("main").offsetHeight, performance.now()) };
  const timed = (name, action) => {
    const start = performance.now();
    action();
    one("#rows").getBoundingClientRect();
    times[name] = performance.now() - start;
    expect(all(".row").length < 40, true);
  };
  expect(stepCount() >= 100000, true);
  timed("end", () => press("End"));
  expect(chosen(), stepCount() - 1);
  timed("key", () => press("k"));
  timed("fold", () => press("Home", " "));
  timed("first search", () => searchFor("n = 12345"));
  expect(one(`#step-${chosen()} .where`).textContent.includes("n = 12345"), true);
  timed("search", () => searchFor("P.s, x"));
  timed("scroll", () => {
    one("#tree").scrollTop = 42 * 70000;
    one("#tree").dispatchEvent(new Event("scroll"));
  });
  expect(one(".row").dataset.step, 70000);
  return `${stepCount()} steps; ms: ${Object.entries(times).map(([name, time]) => `${name} ${time.toFixed(0)}`).join(", ")}`;
}

/** Leaves nothing on the page but how the scenario ended. */
function run(scenario) {
  const errors = [];
  addEventListener("error", (event) => errors.push(event.error?.stack ?? event.message));
  let result = "";
  try {
    result = scenario() ?? "";
  } catch (error) {
    errors.push(error.stack);
  }
  document.head.replaceChildren();
  document.body.replaceChildren(errors.length ? `failed: ${errors.join("\n")}` : `passed ${result}`);
}
