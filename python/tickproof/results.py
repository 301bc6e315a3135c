"""Outcomes, and the parts of traces and proofs. All are plain data, which can be pickled."""

from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from typing import Literal, TypeVar, dataclass_transform

from tickproof.errors import Undecided

_T = TypeVar("_T")


@dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(field,))
def _record(cls: type[_T]) -> type[_T]:
    """Fields are given by name, so that later releases can add some."""
    return dataclass(frozen=True, slots=True, kw_only=True)(cls)


class Verdict(StrEnum):
    """The answer to a property."""

    HOLDS = "holds"
    FAILS = "fails"
    VALUE = "value"
    """It asks for values, an estimate or runs."""
    UNKNOWN = "unknown"
    """A limit was reached."""
    UNSUPPORTED = "unsupported"
    ERROR = "error"
    """The running model makes an invalid evaluation, or the query could not be read."""


@_record
class Stats:
    """What a search cost. For a statistical query, `stored` counts runs and `visited` steps."""

    stored: int
    visited: int
    seconds: float


@_record
class Interval:
    """An interval of integers, or of reals for a clock. A strict end is left out."""

    lower: Fraction
    lower_strict: bool
    upper: Fraction | None
    upper_strict: bool


@_record
class Value:
    """The answer to `sup`, `inf` or `bounds` for one expression."""

    expression: str
    bound: Fraction | None
    """The infimum for `inf`, else the supremum. `None` if there is none."""
    strict: bool
    """The bound is approached and never met."""
    empty: bool
    """No reachable state satisfies the predicate."""
    only_safe: bool
    """With stopwatches: no run passes the bound, but none was found that attains it."""
    intervals: tuple[Interval, ...]
    """For `bounds`: the values taken, in rising order."""


@_record
class Estimate:
    """A mean over random runs, with its confidence interval. It is no proof."""

    mean: float
    low: float
    high: float
    confidence: float
    runs: int


@_record
class Trajectory:
    """The course of one expression in one run, as points to be joined by straight lines."""

    expression: str
    run: int
    points: tuple[tuple[float, float], ...] = field(repr=False)


@_record
class Samples:
    """What is needed to draw the runs of a statistical query."""

    runs: int
    axis: str
    """What bounds a run: `time`, `steps` or a clock."""
    quantity: str
    """What `values` are of."""
    values: tuple[float, ...] = field(repr=False)
    """For `Pr`, where on the axis each run settled its formula. For `E[..]`, each run's value."""
    trajectories: tuple[Trajectory, ...] = field(repr=False)
    """For `simulate`."""


@_record
class Outcome:
    """The result of checking one property.

    It is true if the property is proved, and false if it is refuted. Taking any other outcome as
    true or false raises `Undecided`, so that no timeout or estimate passes for either.
    """

    formula: str
    name: str | None
    verdict: Verdict
    approximate: str | None
    """What the verdict rests on, if it is no proof."""
    reason: str | None
    """Why, where the verdict is unknown, unsupported or an error."""
    values: tuple[Value, ...]
    estimate: Estimate | None
    samples: Samples | None
    warnings: tuple[str, ...]
    stats: Stats
    certified: bool | None = None
    """With `certify=True`, whether the checker has confirmed the verdict."""

    def __bool__(self) -> bool:
        if self.approximate or self.verdict not in (Verdict.HOLDS, Verdict.FAILS):
            raise Undecided(f"neither proved nor refuted: {self}")
        return self.verdict == Verdict.HOLDS

    def __str__(self) -> str:
        caveat = self.approximate and f"approximate: {self.approximate}"
        details = filter(None, [self.verdict, caveat, self.reason, self.estimate, *self.values])
        return f"{self.name or self.formula}: {'; '.join(map(str, details))}"


@_record
class Confirmed:
    """A verdict that a certificate has been found to establish."""

    formula: str
    paths: Literal["uppaal", "divergent"]
    verdict: Verdict
    claims: int
    invalid_evaluation: str | None
    """If any, the verdict is confirmed only where the step that makes it is disabled."""


@_record
class Snapshot:
    """A state of a trace, or what a step changes in one."""

    locations: dict[str, str]
    """By process. A step's changes have none: its edges tell them."""
    variables: dict[str, bool | int | float | str]
    """Arrays and records are taken apart, as `queue[2].size`."""
    clocks: dict[str, Fraction]
    zone: str | None
    """In a symbolic trace: all the clock values that the same edges and any delays reach."""


@_record
class Edge:
    """An edge that takes part in a step."""

    process: str
    number: int
    """Among the edges that the file gives for the process, from 0."""
    selection: str
    """The values chosen by `select`, as `i = 2, j = 0`."""
    name: str
    """As `P(1): req -> wait`."""


@_record
class TraceStep:
    """A delay and then an action. Without edges it is a delay alone."""

    delay: Fraction
    stopped: tuple[str, ...]
    """The stopwatches that stand still during the delay."""
    edges: tuple[Edge, ...]
    action: str | None
    """The channel or the event."""
    changes: Snapshot


@_record
class Ending:
    """What happens after the last step of a trace."""

    kind: Literal["reached", "branches", "stopped", "deadlock", "endless_wait", "loop", "error"]
    timelock: bool = False
    """In a deadlock: time stops too."""
    loop_from: int | None = None
    """The index of the first of the steps that repeat for ever."""
    repeats: Literal["exactly", "delays", "edges"] | None = None
    """What is the same in each pass of the loop."""
    message: str | None = None
    """What the next step evaluates that is invalid."""


@_record
class Equation:
    """A fixpoint equation."""

    fixpoint: Literal["mu", "nu"]
    name: str
    body: str


@_record
class Rule:
    """A proof rule."""

    id: str
    """A word for programs, as `OrSplit`."""
    name: str
    """Its symbol."""
    is_derived: bool
    meaning: str = field(repr=False)


@_record
class State:
    """The locations and integer values of a step of a proof."""

    text: str
    locations: dict[str, str] = field(repr=False)
    variables: dict[str, int] = field(repr=False)


@_record
class Reference:
    """A premise that is proved elsewhere."""

    step: int
    is_cycle: bool
    """That step's proof leads back here."""


@_record
class ProofStep:
    """One use of a rule: the formula holds in the state, wherever zone and placeholder do."""

    index: int
    rule: Rule
    state: State
    zone: str
    placeholder: tuple[str, ...]
    """A union of zones. With none, the sequent has no placeholder."""
    formula: str
    action: str | None
    """For a premise of an action rule, the step of the network that leads to it."""
    premises: tuple[int, ...]
    """The indices of the steps that are proved under this one."""
    refers: tuple[Reference, ...]
