"""Tickproof beside TChecker and TimeSolver, on the models that each of them reads."""

import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import tools
from cases import Case, kind
from tables import FIGURES, OWN_COLUMNS, Row, Section, decided_note, figures, own_cells, time_ratio
from tools import Result, Tool

OURS = "Tickproof"
SLOW_SECONDS = 1.0
QUICK_SECONDS = 0.1


@dataclass(frozen=True)
class Contest:
    """The tools, and how to run them."""

    tickproof: Tool
    flags: Sequence[str]
    tchecker: Tool | None
    timesolver: Tool | None
    tune: bool
    as_equations: bool

    def sections(self, source: Path, cases: Sequence[Case]) -> Iterator[Section]:
        """A table for each peer that reads some of the cases."""
        rows = [row for case in cases if (row := self._row(case))]
        for peer in ("TChecker", "TChecker's best", "TimeSolver"):
            if shared := [row for row in rows if peer in row.runs]:
                yield _section(f"{source.name}: {OURS} beside {peer}", peer, shared)

    def _row(self, packed: Case) -> Row | None:
        with tempfile.TemporaryDirectory() as folder:
            case = packed.unpacked(Path(folder))
            runs = self._rivals(case, Path(folder))
            if not runs:
                print(f"{case.name}: skipped, since no given peer can check it", file=sys.stderr)
                return None
            ours = case.as_equations() if self.as_equations else case
            runs[OURS] = tools.tickproof(self.tickproof, ours, self.flags)
        return Row(case.name, ours.query, case.expected, runs)

    def _rivals(self, case: Case, scratch: Path) -> dict[str, Result]:
        if self.timesolver and kind(case.model) == ".in" and not case.query:
            return {"TimeSolver": tools.timesolver(self.timesolver, case)}
        if not (self.tchecker and kind(case.model) == ".tck" and case.query):
            return {}
        results = tools.tchecker(self.tchecker, case, scratch, tune=self.tune)
        runs = {"TChecker": results[0]}
        if self.tune:
            runs["TChecker's best"] = tools.best(results)
        return runs | {f"TChecker {result.options}": result for result in results[1:]}


def _section(title: str, peer: str, rows: list[Row]) -> Section:
    pairs = [(row.runs[peer], row.runs[OURS]) for row in rows]
    header = ["model", *OWN_COLUMNS, "peer seconds", "peer MiB", "peer stored", "peer options"]
    cells = [
        [row.case, *own_cells(ours), *figures(theirs), theirs.options or "-"]
        for row, (theirs, ours) in zip(rows, pairs, strict=True)
    ]
    for line, pair in zip(cells, pairs, strict=True):
        line.append(time_ratio(*pair))
    section = Section(title, [*header, "time ratio"], cells, rows)
    section.notes.append(decided_note([ours for _, ours in pairs], OURS))
    section.notes.append(decided_note([theirs for theirs, _ in pairs], peer))
    for name, figure in FIGURES.items():
        section.add_mean(f"{peer} / {OURS}, {name}", figure, pairs)
    if peer == "TimeSolver":
        slow = [(theirs, ours) for theirs, ours in pairs if theirs.seconds >= SLOW_SECONDS]
        name = f"{peer} / {OURS}, time, where {peer} needs {SLOW_SECONDS:g} s or more"
        section.add_mean(name, FIGURES["time"], slow)
        quick = [
            ours for theirs, ours in pairs if theirs.decided and theirs.seconds < QUICK_SECONDS
        ]
        if quick:
            longest = max(ours.seconds for ours in quick)
            section.notes.append(
                f"On the {len(quick)} rows that {peer} answers in under {QUICK_SECONDS:g} s, "
                f"{OURS} needs at most {longest:.3f} s."
            )
    return section
