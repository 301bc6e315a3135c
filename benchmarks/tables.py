"""Measured rows, and their Markdown: figures, ratios and geometric means."""

import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from tools import CUT_OFF, Result

Figure = Callable[[Result], float | None]
FIGURES: dict[str, Figure] = {
    "time": lambda result: result.seconds,
    "memory": lambda result: result.peak_kib,
    "stored": lambda result: result.stored,
}
OWN_COLUMNS = ["verdict", "seconds", "MiB", "stored"]


@dataclass
class Row:
    """Every run on one case, by the name of its column."""

    case: str
    query: str
    expected: str | None
    runs: dict[str, Result]

    @property
    def agrees(self) -> bool:
        verdicts = {run.verdict for run in self.runs.values() if run.decided}
        return len(verdicts | ({self.expected} if self.expected else set())) <= 1


@dataclass
class Section:
    """One table of the report, with the rows that it was made from."""

    title: str
    header: list[str]
    cells: list[list[str]]
    rows: list[Row]
    notes: list[str] = field(default_factory=list)
    means: dict[str, float] = field(default_factory=dict)

    def markdown(self) -> str:
        rule = ["---"] + ["---:"] * (len(self.header) - 1)
        lines = [self.header, rule, *self.cells]
        table = [
            "| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines
        ]
        disputes = [_dispute(row) for row in self.rows if not row.agrees]
        notes = [f"- {note}" for note in self.notes + disputes]
        return "\n".join([f"### {self.title}", "", *table, "", *notes]).rstrip() + "\n"

    def add_mean(self, name: str, figure: Figure, pairs: Iterable[tuple[Result, Result]]) -> None:
        """Notes the geometric mean of the ratios, and how many of them are only bounds."""
        ratios = [(value, a, b) for a, b in pairs if (value := ratio(figure, a, b)) is not None]
        if not ratios:
            return
        values = [value for value, _, _ in ratios]
        self.means[name] = statistics.geometric_mean(values)
        note = f"{name}: geometric mean {times(self.means[name])} over {len(values)} rows"
        note += f", from {times(min(values))} to {times(max(values))}"
        if low := sum(not above.decided for _, above, _ in ratios):
            note += f"; {low} are too low, since the numerator was cut off"
        if high := sum(not below.decided for _, _, below in ratios):
            note += f"; {high} are too high, since the denominator was cut off"
        self.notes.append(note + ".")


def ratio(figure: Figure, above: Result, below: Result) -> float | None:
    """A run that was cut off counts with its time limit. One that broke down does not count."""
    if not all(run.decided or run.verdict == CUT_OFF for run in (above, below)):
        return None
    numerator, denominator = figure(above), figure(below)
    return numerator / denominator if numerator and denominator else None


def time_ratio(above: Result, below: Result) -> str:
    value = ratio(FIGURES["time"], above, below)
    if value is None or not (above.decided or below.decided):
        return "-"
    bound = "> " if not above.decided else "< " if not below.decided else ""
    return bound + times(value)


def times(value: float) -> str:
    return f"{value:,.0f}x" if value >= 100 else f"{value:.3g}x"


def figures(result: Result) -> list[str]:
    """Seconds, MiB and stored zones."""
    seconds = f"{result.seconds:.4f}" if result.seconds < 0.1 else f"{result.seconds:.2f}"
    if not result.decided:
        seconds = f"> {result.seconds:g}" if result.verdict == CUT_OFF else f"({seconds})"
    memory = "-" if result.peak_kib is None else f"{result.peak_kib / 1024:,.1f}"
    return [seconds, memory, "-" if result.stored is None else f"{result.stored:,}"]


def own_cells(result: Result) -> list[str]:
    return [result.verdict.partition(":")[0], *figures(result)]


def decided_note(results: Sequence[Result], who: str) -> str:
    return f"{who} decided {sum(result.decided for result in results)} of {len(results)}."


def _dispute(row: Row) -> str:
    verdicts = [f"{name}: {run.verdict}" for name, run in row.runs.items() if run.decided]
    expected = [f"expected: {row.expected}"] if row.expected else []
    return f"**The verdicts differ** on {row.case} ({', '.join(expected + verdicts)})."
