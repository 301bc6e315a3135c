// Scenarios for the page of a trace. Each is given the traces as JSON has them.

const laneOf = (name) => all(".lane").find((lane) => lane.firstChild.title === name).lastChild;
const spans = (parent) => [...parent.children].map((span) => span.textContent);
const centre = (element) => Math.round(element.getBoundingClientRect().left + element.getBoundingClientRect().width / 2);

/** The heights of a clock's line, as shares of the greatest: three for each state. */
const heights = (name) => [...laneOf(name).querySelector("polyline").points].map(({ y }) => Math.round(100 * (1 - y)));

/** The page adds up the steps, and must arrive where the replay did. */
function ends([{ steps, end, time }]) {
  press("End");
  expect(one("#heading").textContent, `After step ${steps.length}, time ${time}`);
  for (const [name, sign] of [["Locations", "."], ["Clocks", " = "], ["Variables", " = "]]) {
    const wanted = Object.entries(end[name.toLowerCase()] ?? {}).map((pair) => pair.join(sign));
    expect(fact(name) ? spans(fact(name)) : [], wanted);
  }
  expect(/NaN|undefined|Infinity/.test(one("main").innerHTML), false);
}

function messages(traces) {
  expect(texts("#lifelines span"), ["A", "B", "C"]);
  expect(spans(laneOf("A")), ["a0", "a1", "a2"]);
  expect(spans(laneOf("time")), [0, 2, 8]);
  expect(texts(".variable > span"), ["n"]);
  expect(heights("x"), [0, 0, 33, 0, 0, 100, 100, 100, 100]);

  const lines = all("#lifelines span").map(centre);
  const arrows = (step) => all(`#step-${step} .message`).map((arrow) => {
    const { left, right } = arrow.getBoundingClientRect();
    const ends = [left, right].map((x) => "ABC"[lines.indexOf(Math.round(x))]);
    return (arrow.classList.contains("back") ? ends.reverse() : ends).join(">");
  });
  expect([arrows(1), arrows(2)], ["A>B", "B>A", "B>C"]);
  expect(texts(".channel"), ["ping", "all"]);
  expect(texts(".wait"), ["wait 2", "wait 6"]);

  one("#scale").click();
  const [first, second] = [...laneOf("A").children].map((span) => span.getBoundingClientRect());
  expect(Math.round(second.width / first.width), 3);
  laneOf("B").dispatchEvent(new MouseEvent("click", { clientX: second.left + 5, bubbles: true }));
  expect([chosen(), ...texts(".changed")], [1, "A.a1", "B.b1", "x = 0", "n = 3"]);
  expect(Math.abs(one("#cursor").getBoundingClientRect().left - second.left) < 1, true);
  enter("#filter", "same, B", "input");
  expect(texts("#lanes > .lane > span"), ["B", "same"]);
  ends(traces);

  enter("#traces", 1, "change");
  expect([one("#verdict").textContent, one("#property").textContent], ["counterexample", "A<> false"]);
  expect(one("#remarks").textContent.includes("repeats for ever"), true);
  expect(one(".row.looping").dataset.step, traces[1].ending.from + 1);
  expect(texts(".loop > div"), ["loop"]);
  ends(traces.slice(1));
}

function stopwatch(traces) {
  ends(traces);
  const [[, before, after], [, earlier, later]] = ["work", "t"].map((name) => heights(name).slice(3, 6));
  expect([before > 0, before === after, earlier < later], [true, true, true]);
}

function long(traces) {
  ends(traces);
  enter("#position", 1234, "input");
  expect([chosen(), fact("Variables").textContent], [1234, "n = 1234"]);
  const shown = spans(laneOf("n"));
  expect(shown.includes("1234"), true);
  press("-");
  expect(spans(laneOf("n")).length, 2 * shown.length);
  expect(all("main *").length < 500, true);
}

function hostileLocation(traces) {
  const name = traces[0].end.locations.Train;
  ends(traces);
  expect([name.includes("<img"), all("img").length], [true, 0]);
  expect([spans(laneOf("Train")), texts(".move")], ["far", name, "far", name]);
}

function hostile(traces, name) {
  ends(traces);
  for (const place of ["#verdict", "#property", "#lifelines", ".process", ".clock", ".variable", ".move", ".channel", "#facts"]) {
    expect(texts(place).some((text) => text.includes(name)), true);
  }
  expect(all("img").length, 0);
}
