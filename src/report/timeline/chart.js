// The message chart: a line for each process that moves, and a row for each step.

const GUTTER = 170;
const COLUMN = 150;

class Chart extends Scroller {
  constructor() {
    super(byId("chart"));
    this.view.addEventListener("scroll", () => (byId("lifelines").scrollLeft = this.view.scrollLeft));
  }

  load(run) {
    this.run = run;
    const moving = new Set(run.steps.flatMap(({ edges = [] }) => edges.map(({ process }) => process)));
    const names = new Set([...[...run.processes.keys()].filter((name) => moving.has(name) || !moving.size), ...moving]);
    /** Where the line of each process is. */
    this.places = new Map([...names].map((name, at) => [name, GUTTER + COLUMN * (at + 0.5)]));
    byId("messages").style.setProperty("--count", names.size);
    byId("lifelines").replaceChildren(...[...names].map((name) => Object.assign(html("span", "", name), { title: name })));
  }

  count() {
    return this.run.last + 1;
  }

  select(step) {
    this.selected = step;
    this.bring(step);
    this.view.setAttribute("aria-activedescendant", `step-${step}`);
  }

  rows(first, count) {
    return Array.from({ length: count }, (_, at) => this.row(first + at));
  }

  row(step) {
    const { run, places } = this;
    const { delay = "0", edges = [], action } = run.steps[step];
    const row = html("div", step >= run.loop ? "row looping" : "row", html("span", "when", `${step ? `#${step}` : "start"}  time ${run.text(run.times[step])}`));
    const put = (className, left, text = "") => {
      const element = row.appendChild(html("span", className, text));
      element.style.left = `${left}px`;
      return Object.assign(element, { title: text });
    };
    if (delay !== "0") row.append(html("span", "wait", `wait ${delay}`));
    for (const { process, name } of step ? edges : [...places.keys()].map((process) => ({ process }))) {
      const track = run.processes.get(process);
      const text = track?.at(step) ?? name;
      if (text) put("move", places.get(process), text).style.setProperty("--hue", run.hue(track && text));
    }
    // The sender's edge is the first.
    const [from, ...receivers] = edges.map(({ process }) => places.get(process));
    for (const to of receivers) put(to < from ? "message back" : "message", Math.min(from, to)).style.width = `${Math.abs(to - from)}px`;
    if (action) put(receivers.length && receivers.every((to) => to < from) ? "channel back" : "channel", from, action);
    row.id = `step-${step}`;
    row.dataset.step = step;
    row.setAttribute("role", "option");
    row.setAttribute("aria-selected", step === this.selected);
    return row;
  }
}
