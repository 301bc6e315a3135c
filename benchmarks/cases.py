"""The problems to measure: from tables, from folders of models, or from the bundled models."""

import csv
import gzip
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from measure import BenchmarkError

ROOT = Path(__file__).resolve().parent.parent
VERDICTS = {"true": "holds", "false": "fails"}


@dataclass(frozen=True)
class Case:
    """A model and a query. With no query, the model's first own property is checked."""

    name: str
    model: Path
    query: str = ""
    expected: str | None = None
    basis: str = ""
    constants: tuple[str, ...] = ()

    def unpacked(self, scratch: Path) -> "Case":
        """The same case with its model as a plain file, so that no tool is timed unzipping."""
        if self.model.suffix != ".gz":
            return self
        plain = scratch / self.model.stem
        plain.write_bytes(_content(self.model))
        return replace(self, model=plain)

    def as_equations(self) -> "Case":
        """The same reachability query, typed as an equation system."""
        if not self.query.startswith("E<>"):
            return self
        goal = self.query.removeprefix("E<>").strip()
        return replace(self, query=f"mes {{ mu Goal = exists time (({goal}) || <-> Goal); }}")


def bundled(model: str, constants: Mapping[str, object], query: str = "") -> Case:
    """A property that holds of one of the project's own models."""
    path = next((ROOT / "models").glob(f"{model}.x[mt][la]"), None)
    if path is None:
        raise BenchmarkError(f"there is no model {model} in {ROOT / 'models'}")
    settings = tuple(f"{name}={value}" for name, value in constants.items())
    return Case(" ".join([model, *settings]), path, query, "holds", constants=settings)


def lamport() -> Iterator[Case]:
    """The instances of Lamport's Figure 15, with what Uppaal made of each as the basis."""
    for row in _rows(ROOT / "benchmarks" / "lamport.tsv"):
        graph, uppaal = row.pop("graph"), row.pop("uppaal")
        case = bundled("lamport-leader", row)
        yield replace(case, name=" ".join([graph, *case.constants]), basis=uppaal)


def read(path: Path) -> list[Case]:
    """The cases of a table, of a folder of models, or of one model."""
    if path.is_dir():
        files = sorted(file for file in path.iterdir() if kind(file) in (".tck", ".in"))
        return [_of_model(file) for file in files]
    if path.suffix != ".tsv":
        return [_of_model(path)]
    try:
        return [_of_row(path.parent, row) for row in _rows(path)]
    except KeyError as column:
        raise BenchmarkError(f"{path} has no column {column}") from None


def matching(cases: Iterable[Case], pattern: re.Pattern[str]) -> list[Case]:
    return [case for case in cases if pattern.search(f"{case.name} {case.basis}")]


def kind(model: Path) -> str:
    """The extension that tells the format."""
    return Path(model.name.removesuffix(".gz")).suffix


def _rows(table: Path) -> list[dict[str, str]]:
    with table.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE, restval=""))


def _of_row(folder: Path, row: Mapping[str, str]) -> Case:
    model = folder / row["file"]
    if not model.is_file():
        raise BenchmarkError(f"there is no model {model}")
    expected = VERDICTS.get(row.get("expected", ""))
    return Case(_name(model), model, row["query"], expected, row.get("basis", ""))


def _of_model(model: Path) -> Case:
    """A TChecker file states no property: ask whether its first two labels are ever met at once."""
    text = _content(model).decode(errors="replace") if kind(model) == ".tck" else ""
    lists = re.findall(r"^\s*location:.*\blabels\s*:([^:}]*)", text, re.MULTILINE)
    labels = dict.fromkeys(re.findall(r"[^,\s]+", ",".join(lists)))
    return Case(_name(model), model, "E<> " + " && ".join(list(labels)[:2]) if labels else "")


def _name(model: Path) -> str:
    return Path(model.name.removesuffix(".gz")).stem


def _content(model: Path) -> bytes:
    return gzip.decompress(model.read_bytes()) if model.suffix == ".gz" else model.read_bytes()
