"""How to run each model checker on a case, and how to read its answer."""

import json
import re
import resource
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from cases import Case
from measure import BenchmarkError, Measurement, measure

DECIDED = ("holds", "fails", "value")
CUT_OFF = "timeout"
# The usual winners come first, so that the others are cut off early.
TCHECKER_OPTIONS = [
    ("-a", algorithm, "-s", order)
    for algorithm in ("concur19", "covreach", "aLU-covreach", "reach")
    for order in ("dfs", "bfs")
]
TCHECKER_DEFAULT = ("-a", "covreach", "-s", "bfs")
# A rival gets this much beyond the best time so far, since a first run is timed with its wrapper.
SLACK_SECONDS = 0.02
# TimeSolver recurses as deep as its proof.
TIMESOLVER_STACK = 1 << 30


@dataclass(frozen=True)
class Result:
    """One tool's answer. `verdict` is `holds`, `fails`, `timeout`, or what else ended the run."""

    verdict: str
    seconds: float
    peak_kib: int | None
    stored: int | None = None
    visited: int | None = None
    options: str = ""

    @property
    def decided(self) -> bool:
        return self.verdict in DECIDED


@dataclass(frozen=True)
class Tool:
    """A binary, with the limits of each run."""

    binary: Path
    timeout: float
    memory_gib: float
    repeats: int

    @property
    def memory_bytes(self) -> int:
        return int(self.memory_gib * (1 << 30))


def tickproof(tool: Tool, case: Case, flags: Sequence[str]) -> Result:
    command = [str(tool.binary), "check", str(case.model), "--json", *flags]
    command += ["-q", case.query] if case.query else ["--only", "1"]
    command += [f"--set={constant}" for constant in case.constants]
    command += ["--memory-limit", str(tool.memory_bytes)]
    run = measure(command, tool.timeout, tool.repeats)
    options = " ".join(flags)
    try:
        answer = json.loads(run.stdout)["results"][0]
    except (ValueError, LookupError):
        return _logged(case, "tickproof", _unanswered(run, options))
    verdict = answer["verdict"] + (f": {answer['reason']}" if "reason" in answer else "")
    stored, visited = answer["stats"]["stored"], answer["stats"]["visited"]
    result = Result(verdict, run.seconds, run.peak_kib, stored, visited, options)
    return _logged(case, "tickproof", result)


def loading(tool: Tool, case: Case, flags: Sequence[str]) -> Result:
    """A check that needs no search, for what the model alone costs."""
    return tickproof(replace(tool, repeats=0), replace(case, query="true"), flags)


def replayed(tool: Tool, case: Case, flags: Sequence[str], scratch: Path) -> Result:
    """The check that also saves its run. It keeps its verdict only if `replay` accepts the run."""
    saved = scratch / "run.json"
    result = tickproof(tool, case, [*flags, f"--save-trace={saved}"])
    if not result.decided:
        return result
    traces = json.loads(saved.read_text(encoding="utf-8"))["traces"] if saved.exists() else []
    if not traces or traces[0]["ending"]["kind"] in ("branches", "stopped"):
        return replace(result, verdict="no run")
    run = measure([str(tool.binary), "replay", str(case.model), str(saved)], tool.timeout, 0)
    if run.code == 0:
        return result
    return replace(result, verdict="not replayed in time" if run.code is None else "rejected")


def certified(tool: Tool, case: Case, certificate: Path) -> Result:
    """The verdict that `certify` confirms."""
    command = [str(tool.binary), "certify", str(case.model), str(certificate), "--json"]
    run = measure(command, tool.timeout, tool.repeats)
    if run.code != 0:
        return _logged(case, "certify", _unanswered(run))
    verdict = json.loads(run.stdout)["results"][0]["verdict"]
    return _logged(case, "certify", Result(verdict, run.seconds, run.peak_kib))


def timesolver(tool: Tool, case: Case) -> Result:
    limits = {resource.RLIMIT_AS: tool.memory_bytes + TIMESOLVER_STACK}
    limits[resource.RLIMIT_STACK] = TIMESOLVER_STACK
    run = measure([str(tool.binary), str(case.model)], tool.timeout, tool.repeats, limits)
    found = re.search(r"Program Result:\s*\*\*(Valid|Invalid)", run.stdout + run.stderr)
    if run.code != 0 or found is None:
        return _logged(case, "TimeSolver", _unanswered(run))
    verdict = "holds" if found[1] == "Valid" else "fails"
    return _logged(case, "TimeSolver", Result(verdict, run.seconds, run.peak_kib))


def tchecker(tool: Tool, case: Case, scratch: Path, *, tune: bool) -> list[Result]:
    """The run with the table's options and, if asked to tune, one with every other choice."""
    model = scratch / "labelled.tck"
    text, labels = labelled(case.model.read_text(encoding="utf-8"), case.query)
    model.write_text(text, encoding="utf-8")

    def run_with(options: Sequence[str], timeout: float) -> Result:
        command = [str(tool.binary), *options, "-l", ",".join(labels), str(model)]
        run = measure(command, timeout, tool.repeats, {resource.RLIMIT_AS: tool.memory_bytes})
        return _logged(case, "TChecker", _tchecker_result(run, " ".join(options)))

    stated = re.search(r"-a \S+ -s (?:bfs|dfs)", case.basis)
    first = tuple(stated[0].split()) if stated else TCHECKER_DEFAULT
    results = [run_with(first, tool.timeout)]
    for options in TCHECKER_OPTIONS if tune else []:
        if options != first:
            cut_off = min(tool.timeout, best(results).seconds + SLACK_SECONDS)
            results.append(run_with(options, cut_off if best(results).decided else tool.timeout))
    return results


def best(results: Sequence[Result]) -> Result:
    """The fastest run that gave a verdict, or else the first."""
    decided = [result for result in results if result.decided]
    return min(decided, key=lambda result: result.seconds, default=results[0])


def labelled(model: str, query: str) -> tuple[str, list[str]]:
    """The model and labels that ask TChecker the query, which only labels can do."""
    atoms = [atom.strip() for atom in query.removeprefix("E<>").split("&&")]
    if not query.startswith("E<>") or not all(re.fullmatch(r"[\w.]+", atom) for atom in atoms):
        raise BenchmarkError(f"TChecker needs `E<>` of locations or labels, and not `{query}`")
    labels: list[str] = []
    for atom in dict.fromkeys(atoms):
        process, dot, location = atom.partition(".")
        labels.append(f"goal_{len(labels)}_" if dot else atom)
        if dot:
            model = _with_label(model, process, location, labels[-1])
    return model, labels


def _with_label(model: str, process: str, location: str, label: str) -> str:
    head = rf"^[ \t]*location:{re.escape(process)}:{re.escape(location)}(?![\w.])"
    found = re.search(rf"({head})[ \t]*(?:\{{([^}}]*)\}})?", model, re.MULTILINE)
    if found is None:
        raise BenchmarkError(f"the model has no location {process}.{location}")
    old = found[2] or ""
    attributes, had_labels = re.subn(r"\blabels\s*:\s*", f"labels:{label},", old, count=1)
    if not had_labels:
        attributes = f"labels:{label} : {old}" if old.strip() else f"labels:{label}"
    return f"{model[: found.start()]}{found[1]}{{{attributes}}}{model[found.end() :]}"


def _tchecker_result(run: Measurement, options: str) -> Result:
    stats = dict(re.findall(r"^([A-Z_]+) (\S+)$", run.stdout, re.MULTILINE))
    if run.code != 0 or "REACHABLE" not in stats:
        return _unanswered(run, options)
    verdict = "holds" if stats["REACHABLE"] == "true" else "fails"
    visited = int(stats["VISITED_STATES"])
    # Without subsumption it keeps all that it visits, and prints only that count.
    stored = int(stats.get("STORED_STATES", visited))
    return Result(verdict, run.seconds, run.peak_kib, stored, visited, options)


def _unanswered(run: Measurement, options: str = "") -> Result:
    complaint = run.stderr.strip().partition("\n")[0][:100]
    verdict = CUT_OFF if run.code is None else f"exit {run.code}: {complaint}"
    return Result(verdict, run.seconds, run.peak_kib, options=options)


def _logged(case: Case, tool: str, result: Result) -> Result:
    who = f"{tool} {result.options}".strip()
    print(f"{case.name}: {who}: {result.verdict}, {result.seconds:.3f} s", file=sys.stderr)
    return result
