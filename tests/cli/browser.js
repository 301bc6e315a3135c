// What the scenarios share. They run inside a page, and use only events and what the page shows.

const one = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const texts = (selector) => all(selector).map((element) => element.textContent);
const chosen = () => Number(one('.row[aria-selected="true"]').dataset.step);

/** What the list of facts says under a name. */
const fact = (name) => all("#facts dt").find((term) => term.textContent === name)?.nextSibling;

function press(...keys) {
  for (const key of keys) document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
}

function enter(selector, value, event) {
  one(selector).value = value;
  one(selector).dispatchEvent(new Event(event));
}

function expect(actual, wanted) {
  if (String(actual) !== String(wanted)) throw new Error(`got ${actual}, wanted ${wanted}`);
}

/** Leaves nothing on the page but how the scenario ended. */
async function run(scenario) {
  const errors = [];
  addEventListener("error", (event) => errors.push(event.error?.stack ?? event.message));
  await opened;
  try {
    if (!one("main")) throw new Error(one("p").textContent);
    scenario();
  } catch (error) {
    errors.push(error.stack);
  }
  document.head.replaceChildren();
  document.body.replaceChildren(errors.length ? `failed: ${errors.join("\n")}` : "passed");
}
