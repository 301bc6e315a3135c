// Making elements. Text only ever becomes a text node, so no name of a model is read as markup.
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
