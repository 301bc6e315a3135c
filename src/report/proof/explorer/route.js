// The path from the root to the step that settles the verdict.

/** More than any number of transitions. */
const CLOSES_CYCLE = 1 << 30;

/** For each step, the most transitions on a branch from it, and more if that branch closes a cycle. */
function reaches(proof) {
  const reach = new Int32Array(proof.count);
  for (let step = proof.count - 1; step >= 0; step--) {
    if (proof.shape(step).cycles.includes(true)) reach[step] = Math.max(reach[step], CLOSES_CYCLE);
    if (proof.action[step] >= 0) reach[step]++;
    const above = proof.parent[step];
    if (above >= 0) reach[above] = Math.max(reach[above], reach[step]);
  }
  return reach;
}

/**
 * Follows the run that the proof chooses; the side branches prove what holds along it. It gives the
 * steps that transitions lead to, the last step, and the `kind` of that one: `state` if it needs no
 * more transitions, `loop` if it leads back, and `all` if what follows is about every transition.
 */
function findRoute(proof) {
  const [reach, taken] = [reaches(proof), []];
  if (proof.size[0] < proof.count) return { taken, end: 0, kind: "all" };
  for (let step = 0, entered = 0; ; ) {
    if (proof.action[step] >= 0) taken.push(step);
    if (proof.action[step] >= 0 || proof.unfolds(step)) entered = step;
    const premises = proof.premises(step).filter((premise) => proof.rule(premise).id !== "Invariant");
    if (premises.length && proof.rule(step).id === "Box") return { taken, end: entered, kind: "all" };
    const next = premises.reduce((a, b) => (reach[b] > reach[a] ? b : a), premises[0]);
    if (proof.shape(step).cycles.includes(true)) return { taken, end: step, kind: "loop" };
    if (!premises.length || (premises.length > 1 && !reach[next])) return { taken, end: step, kind: "state" };
    step = next;
  }
}
