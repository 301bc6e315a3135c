"""The exceptions of the package."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class Diagnostic:
    """One thing that is wrong or odd in the input. Lines and columns count from 1."""

    file: str
    line: int | None
    column: int | None
    message: str
    help: str | None


class InputError(ValueError):
    """A model or a property cannot be read."""

    def __init__(self, text: str, diagnostics: tuple[Diagnostic, ...]) -> None:
        super().__init__(text, diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return str(self.args[0])


class Undecided(Exception):
    """An outcome was taken as true or false, though it is neither proved nor refuted."""


class Unexplained(Exception):
    """A verdict has no trace, proof, certificate or strategy to give."""


class Rejected(Exception):
    """A certificate establishes nothing for this model."""
