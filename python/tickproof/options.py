"""The keywords of `Model.check`, `Model.check_each` and `Model.explain`."""

from typing import Literal, TypedDict


class Options(TypedDict, total=False):
    """Each means what the flag of `tickproof check` with its name does."""

    timeout: float | None
    """The seconds for each property, past which its verdict is unknown."""
    memory_limit: int | None
    """The bytes for one property and its evidence. Earlier checks and your data do not count."""
    threads: int | None
    symmetry: bool
    paths: Literal["uppaal", "divergent"]
    fair: list[str] | tuple[str, ...]
    """Only paths on which each of these formulas holds infinitely often."""
    certify: bool
    """Run the checker on each verdict. One that it refuses becomes an error."""
    allow_folder: list[str] | tuple[str, ...]
    """Where a file's queries may save and load strategies, besides the working folder."""
    seed: int
    alpha: float
    beta: float
    epsilon: float
    ldelta: float
    udelta: float
    u0: float
    u1: float
    discretization: float
