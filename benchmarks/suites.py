"""Tickproof on the suites that Uppaal's authors publish: finding runs, and searching whole."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import tools
from cases import Case
from tables import OWN_COLUMNS, Row, Section, decided_note, figures, own_cells, time_ratio
from tools import Result, Tool

# A search that adds less than this to the loaded model is lost in the allocator's noise.
LEAST_KIB = 1024


def section(
    tool: Tool, flags: Sequence[str], table: Path, cases: Sequence[Case], *, replay: bool
) -> Section:
    """With `replay`, each decided case is checked again for its run, which is then replayed."""
    header = ["model", *OWN_COLUMNS, "MiB loaded", "bytes / stored"]
    header += ["seconds with the run", "replay"] if replay else []
    result = Section(table.name, header, [], [])
    for packed in cases:
        with tempfile.TemporaryDirectory() as folder:
            case = packed.unpacked(Path(folder))
            checked = tools.tickproof(tool, case, flags)
            runs = {"Tickproof": checked}
            cells = [case.name, *own_cells(checked)]
            if checked.decided:
                loaded = tools.loading(tool, case, flags)
                cells += [figures(loaded)[1], bytes_per_state(checked, loaded)]
                if replay:
                    runs["Tickproof, run"] = run = tools.replayed(tool, case, flags, Path(folder))
                    cells += [figures(run)[0], "accepted" if run.decided else run.verdict]
        result.cells.append(cells + ["-"] * (len(header) - len(cells)))
        result.rows.append(Row(case.name, case.query, case.expected, runs))
    result.notes.append(decided_note([row.runs["Tickproof"] for row in result.rows], "Tickproof"))
    return result


def evidence(tool: Tool, flags: Sequence[str], cases: Sequence[Case]) -> Section:
    """What a trace and a certificate add to the time of a search, and what certifying takes."""
    header = ["model", "seconds", "--trace", "--certificate", "MB", "seconds to certify"]
    result = Section("The cost of evidence", header, [], [])
    for packed in cases:
        with tempfile.TemporaryDirectory() as folder:
            case, saved = packed.unpacked(Path(folder)), Path(folder) / "verdict.cert"
            plain = tools.tickproof(tool, case, flags)
            runs, cells = {"Tickproof": plain}, [case.name, figures(plain)[0]]
            for flag in ("--trace", f"--certificate={saved}") if plain.decided else ():
                run = tools.tickproof(tool, case, [*flags, flag])
                runs[f"Tickproof, {flag.split('=')[0]}"] = run
                cells.append(time_ratio(run, plain))
            if saved.exists():
                runs["Tickproof, certify"] = run = tools.certified(tool, case, saved)
                cells += [f"{saved.stat().st_size / 1e6:.2f}", figures(run)[0]]
        result.cells.append(cells + ["-"] * (len(header) - len(cells)))
        result.rows.append(Row(case.name, case.query, case.expected, runs))
    return result


def bytes_per_state(checked: Result, loaded: Result) -> str:
    """What the search adds to the peak memory of loading, for each state that it stores."""
    if not (checked.peak_kib and loaded.peak_kib and checked.stored):
        return "-"
    added = checked.peak_kib - loaded.peak_kib
    return f"{added * 1024 / checked.stored:,.0f}" if added >= LEAST_KIB else "-"
