"""Tickproof alone: growth with the number of processes, threads, properties and Lamport's cases."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import tools
from cases import Case, bundled
from tables import FIGURES, OWN_COLUMNS, Row, Section, decided_note, figures, own_cells, time_ratio
from tools import Result, Tool

STOCHASTIC = Path(__file__).with_name("fischer-rates.xta")
STEPS = 10_000_000
STEPS_QUERY = f"E[#<={STEPS // 100}; 100](max: id)"
GAME = "control: A[] inside <= 1"

FISCHER_PROPERTIES = [
    "A[] forall (i : id_t) forall (j : id_t) (P(i).cs && P(j).cs imply i == j)",
    "A[] not deadlock",
    "P(1).req --> P(1).wait",
    "A[] (P(1).req imply E<> P(1).cs)",
]

# Each holds, so the whole space is searched. The size is the model's N.
LIVENESS = [
    ("leader", 8, "A<> Node(1).leader"),
    ("fischer", 9, "P(1).req --> P(1).wait"),
    ("fischer", 9, "A[] (P(1).req imply E<> P(1).cs)"),
    ("fischer", 9, "A[] E<> id == 0"),
    ("csma", 8, "Bus.collision --> Bus.idle || deadlock"),
    ("csma", 8, "A[] (Station(1).wait imply E<> not Bus.idle)"),
    ("grc", 6, "Train(1).near --> not Train(1).near || deadlock"),
]


def liveness_cases() -> list[Case]:
    """`A<>`, leads-to and nested properties of large bundled models."""
    cases = [bundled(model, {"N": size}, query) for model, size, query in LIVENESS]
    return [replace(case, name=f"{case.name}: `{case.query}`") for case in cases]


def scaling(
    tool: Tool, flags: Sequence[str], model: str, sizes: Sequence[int], query: str = ""
) -> Section:
    """A query, or the model's first property, at each size up to the first that is not decided."""
    section = Section(f"{model}: growth with N", ["N", *OWN_COLUMNS, "visited"], [], [])
    for size in sizes:
        result = _add(section, tool, flags, bundled(model, {"N": size}, query))
        visited = "-" if result.visited is None else f"{result.visited:,}"
        section.cells.append([str(size), *own_cells(result), visited])
        if not result.decided:
            break
    return section


def steps(tool: Tool, flags: Sequence[str], sizes: Sequence[int]) -> Section:
    """Stochastic runs of a fixed length on a Fischer model whose idle locations have a rate."""
    section = Section("Stochastic steps", ["N", "seconds", "million steps a second"], [], [])
    for size in sizes:
        case = Case(f"N={size}", STOCHASTIC, STEPS_QUERY, constants=(f"N={size}",))
        result = _add(section, tool, flags, case)
        rate = f"{STEPS / result.seconds / 1e6:.1f}" if result.decided else "-"
        section.cells.append([str(size), f"{result.seconds:.2f}", rate])
    return section


def threads(tool: Tool, flags: Sequence[str], cases: Sequence[Case], count: int) -> Section:
    columns = [f"{name}, {number}" for number in (1, count) for name in OWN_COLUMNS[1:]]
    section = Section(f"One thread against {count}", ["model", *columns, "speed-up"], [], [])
    pairs = []
    for packed in cases:
        with tempfile.TemporaryDirectory() as scratch:
            case = packed.unpacked(Path(scratch))
            one, many = (
                tools.tickproof(tool, case, [*flags, f"--threads={n}"]) for n in (1, count)
            )
        pairs.append((one, many))
        section.rows.append(
            Row(
                case.name,
                case.query,
                case.expected,
                {"Tickproof, 1": one, f"Tickproof, {count}": many},
            )
        )
        section.cells.append([case.name, *figures(one), *figures(many), time_ratio(one, many)])
    section.add_mean(f"1 thread / {count} threads, time", FIGURES["time"], pairs)
    return section


def properties(tool: Tool, flags: Sequence[str], size: int) -> Section:
    header = ["property", *OWN_COLUMNS, "time / mutual exclusion"]
    section = Section(f"Properties of Fischer's protocol, N = {size}", header, [], [])
    cases = [bundled("fischer", {"N": size}, query) for query in FISCHER_PROPERTIES]
    results = [_add(section, tool, flags, case) for case in cases]
    for case, result in zip(cases, results, strict=True):
        section.cells.append(
            [f"`{case.query}`", *own_cells(result), time_ratio(result, results[0])]
        )
    return section


def lamport(tool: Tool, flags: Sequence[str], cases: Sequence[Case]) -> Section:
    header = ["instance", "Uppaal, as Lamport reports", *OWN_COLUMNS]
    section = Section("Lamport's leader algorithm", header, [], [])
    by_uppaal: dict[str, list[Result]] = {}
    for case in cases:
        result = _add(section, tool, flags, case)
        section.cells.append([case.name, case.basis, *own_cells(result)])
        by_uppaal.setdefault(case.basis, []).append(result)
    for basis, results in by_uppaal.items():
        section.notes.append(decided_note(results, f"Of those marked {basis}, Tickproof"))
    return section


def _add(section: Section, tool: Tool, flags: Sequence[str], case: Case) -> Result:
    result = tools.tickproof(tool, case, flags)
    section.rows.append(Row(case.name, case.query, case.expected, {"Tickproof": result}))
    return result
