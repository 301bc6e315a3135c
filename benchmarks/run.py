#!/usr/bin/env python3
"""Measures Tickproof, beside its peers or alone, and prints the tables as Markdown.

Exits with 1 if two verdicts differ or Tickproof breaks down, and with 2 if it cannot run.
The method is in docs/internals/benchmarks.md.
"""

import argparse
import json
import os
import platform
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path

import cases
import studies
import suites
from measure import BenchmarkError
from peers import Contest
from tables import Section
from tools import CUT_OFF, Result, Tool

FORMAT = 1
SCALED_MODELS = ["fischer", "fischer-symmetric", "csma", "grc", "leader"]
SIZES = [*range(4, 13), 14, 16, 20, 30, 40, 50]
Mode = Callable[[argparse.Namespace, Tool], Iterator[Section]]


def peers(args: argparse.Namespace, tickproof: Tool) -> Iterator[Section]:
    """Beside TChecker on .tck models and TimeSolver on .in models."""
    if not (args.tchecker or args.timesolver):
        raise BenchmarkError("give --tchecker, --timesolver or both")
    tchecker, timesolver = (
        Tool(_executable(binary), args.peer_timeout, args.memory, args.repeats) if binary else None
        for binary in (args.tchecker, args.timesolver)
    )
    contest = Contest(
        tickproof, _flags(args), tchecker, timesolver, not args.no_tuning, args.as_mes
    )
    chosen = [(path, cases.matching(cases.read(path), args.only)) for path in args.sources]
    for path, some in chosen:
        yield from contest.sections(path, some)


def scaling(args: argparse.Namespace, tickproof: Tool) -> Iterator[Section]:
    """The bundled models with more and more processes."""
    for model in args.models or SCALED_MODELS:
        yield studies.scaling(tickproof, _flags(args), model, args.sizes)


def games(args: argparse.Namespace, tickproof: Tool) -> Iterator[Section]:
    """The bundled game with more and more carts."""
    yield studies.scaling(tickproof, _flags(args), "crossing", range(2, 13), studies.GAME)


def steps(args: argparse.Namespace, tickproof: Tool) -> Iterator[Section]:
    """The steps a second of a statistical query."""
    yield studies.steps(tickproof, _flags(args), [2, 10, 30])


def threads(args: argparse.Namespace, tickproof: Tool) -> Iterator[Section]:
    """One thread against several."""
    yield studies.threads(tickproof, args.flag, _chosen(args), args.threads)


def evidence(args: argparse.Namespace, tickproof: Tool) -> Iterator[Section]:
    """A search with a trace and with a certificate, against the plain one."""
    yield suites.evidence(tickproof, _flags(args), _chosen(args))


def liveness(args: argparse.Namespace, tickproof: Tool) -> Iterator[Section]:
    """`A<>`, leads-to and nested properties, with one thread against several."""
    chosen = cases.matching(studies.liveness_cases(), args.only)
    yield studies.threads(tickproof, args.flag, chosen, args.threads)


def field(args: argparse.Namespace, tickproof: Tool) -> Iterator[Section]:
    """The tables bugs.tsv and search.tsv of a folder of Uppaal models."""
    tables = [args.folder / "bugs.tsv", args.folder / "search.tsv"]
    chosen = [cases.matching(cases.read(table), args.only) for table in tables]
    for table, some in zip(tables, chosen, strict=True):
        if some:
            yield suites.section(tickproof, _flags(args), table, some, replay=table == tables[0])


def properties(args: argparse.Namespace, tickproof: Tool) -> Iterator[Section]:
    """Deadlock, leads-to and a nested property against mutual exclusion, on Fischer."""
    yield studies.properties(tickproof, _flags(args), args.size)


def lamport(args: argparse.Namespace, tickproof: Tool) -> Iterator[Section]:
    """The 25 instances of Lamport's leader algorithm."""
    yield studies.lamport(tickproof, _flags(args), cases.matching(cases.lamport(), args.only))


def _chosen(args: argparse.Namespace) -> list[cases.Case]:
    chosen = []
    for source in args.sources:
        sized = re.fullmatch(r"([\w-]+):(\d+)", source)
        chosen += [cases.bundled(sized[1], {"N": sized[2]})] if sized else cases.read(Path(source))
    return cases.matching(chosen, args.only)


def _flags(args: argparse.Namespace) -> list[str]:
    return [f"--threads={args.threads}", *args.flag]


def _executable(binary: str) -> Path:
    found = shutil.which(binary)
    if found is None:
        raise BenchmarkError(f"{binary} is not an executable")
    return Path(found).absolute()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    modes = parser.add_subparsers(required=True, metavar="MODE")

    def add(mode: Mode, *, timeout: float = 60, cores: int = 1) -> argparse.ArgumentParser:
        sub = modes.add_parser(
            mode.__name__,
            help=mode.__doc__,
            description=mode.__doc__,
            formatter_class=argparse.ArgumentDefaultsHelpFormatter,
        )
        sub.set_defaults(mode=mode)
        binary = str(cases.ROOT / "target" / "release" / "tickproof")
        sub.add_argument("--tickproof", default=binary, metavar="PATH", help="the binary")
        sub.add_argument("--timeout", type=float, default=timeout, help="seconds for Tickproof")
        sub.add_argument("--memory", type=float, default=16, help="GiB for a run of any tool")
        sub.add_argument("--threads", type=int, default=cores, help="for Tickproof")
        sub.add_argument("--repeats", type=int, default=5, help="further runs, if under a second")
        sub.add_argument("--flag", action="append", default=[], help="as --flag=--no-symmetry")
        sub.add_argument("--json", type=Path, metavar="FILE", help="also write every run here")
        if mode in (peers, field, evidence, threads, liveness, lamport):
            sub.add_argument("--only", type=re.compile, default="", help="a regex on 'NAME BASIS'")
        return sub

    sub = add(peers)
    sub.add_argument("sources", nargs="+", type=Path, help="tables (.tsv), folders or models")
    sub.add_argument("--tchecker", metavar="PATH", help="the tck-reach binary")
    sub.add_argument("--timesolver", metavar="PATH", help="the timesolver-ta binary")
    sub.add_argument("--peer-timeout", type=float, default=60, help="seconds for a peer")
    sub.add_argument("--no-tuning", action="store_true", help="only the table's TChecker options")
    sub.add_argument("--as-mes", action="store_true", help="give Tickproof `E<>` as equations")
    sub = add(scaling)
    sub.add_argument("models", nargs="*", help="names in models/; by default the five that scale")
    sub.add_argument("--sizes", nargs="+", type=int, default=SIZES, help="values of N")
    for sub in add(threads, cores=2), add(evidence):
        sub.add_argument("sources", nargs="+", help="MODEL:N of models/, tables, folders or models")
    add(liveness, cores=2)
    add(games)
    add(steps)
    sub = add(field)
    sub.add_argument("folder", type=Path, help="holds the two tables and their models")
    sub = add(properties)
    sub.add_argument("--size", type=int, default=8, help="the number of processes")
    add(lamport, timeout=600, cores=os.cpu_count() or 1)
    return parser


def _machine(tickproof: Tool) -> str:
    cpuinfo = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / (1 << 30)
    version = subprocess.check_output([tickproof.binary, "--version"], text=True).strip()
    processor = named[1] if named else platform.machine()
    return (
        f"{version} on {processor}, {os.cpu_count()} cores, {memory:.0f} GiB, {platform.system()}"
    )


def _broke_down(result: Result) -> bool:
    return not (result.decided or result.verdict.startswith((CUT_OFF, "unknown")))


def _report(args: argparse.Namespace) -> bool:
    """Prints each table as soon as it is measured. Tells whether all went well."""
    tickproof = Tool(_executable(args.tickproof), args.timeout, args.memory, args.repeats)
    machine = _machine(tickproof)
    print(f"{machine}.\n", flush=True)
    sections = []
    for section in args.mode(args, tickproof):
        print(section.markdown(), flush=True)
        rows = [asdict(row) | {"agrees": row.agrees} for row in section.rows]
        sections.append((section, {"title": section.title, "means": section.means, "rows": rows}))
        if args.json:
            report = {"format": FORMAT, "machine": machine, "arguments": sys.argv[1:]}
            report["tables"] = [table for _, table in sections]
            args.json.write_text(json.dumps(report, indent=1) + "\n")
    measured = [row for section, _ in sections for row in section.rows]
    if not measured:
        raise BenchmarkError("no case was chosen")
    ours = [run for row in measured for who, run in row.runs.items() if who.startswith("Tickproof")]
    return all(row.agrees for row in measured) and not any(map(_broke_down, ours))


def main() -> int:
    try:
        return 0 if _report(_parser().parse_args()) else 1
    except (BenchmarkError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
