// Making elements, and other small helpers. Text only ever becomes a text node, so no name of a model is read as markup.
"use strict";

const byId = (id) => document.getElementById(id);

function html(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

const shortened = (text, length) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);

/** A list is cut after so many. */
const MOST_LISTED = 200;

function listed(items, show) {
  const rest = items.length - MOST_LISTED;
  return [...items.slice(0, MOST_LISTED).map(show), ...(rest > 0 ? [`and ${rest} more`] : [])];
}

/** Fills a `dl` with those of the named lists that have something in them. */
function describe(list, facts) {
  const given = Object.entries(facts).filter(([, content]) => content?.length);
  list.replaceChildren(...given.flatMap(([name, content]) => [html("dt", "", name), html("dd", "", ...content)]));
}

/** The position of the first number greater than `value` in a rising list. */
function firstAfter(sorted, value) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] > value) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The step that the address names, as `#12`, if it is one of so many. */
function linkedStep(count) {
  const step = Number(/^#(\d+)$/.exec(location.hash)?.[1]);
  return step < count ? step : null;
}
