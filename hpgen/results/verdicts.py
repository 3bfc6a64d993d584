"""The records of checked claims."""

import textwrap
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from hpgen.errors import one_line, suggest
from hpgen.results.base import FilePath, Record, Result, UnknownName
from hpgen.results.tables import Column, Table
from hpgen.runtime.description import Description

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PROVED, REFUTED, NOT_REFUTED = "proved", "refuted", "not refuted"
_WIDTH, _LONGEST_LABEL = 108, 28
_COLUMNS = ("label", "claim", "verdict", "trials", "met", "reason", "correction", "suspect", "notes")


@dataclass(frozen=True, repr=False)
class Verdict(Record):
    label: str
    claim: str
    verdict: str
    """proved, refuted, or not refuted."""
    reason: str
    correction: str
    """The right formula of a refuted claim, where there is one."""
    suspect: str
    """What seemed to break the claim, and could not refute it."""
    trials: int
    met: int
    """How many trials met the hypothesis."""
    params: dict[str, float]
    state: dict[str, float]
    """These two give the counterexample or the suspect, and are otherwise empty."""
    notes: str

    def __repr__(self) -> str:
        return f"<Verdict on {one_line(self.label)}: {self.verdict}{', with a suspect' * bool(self.suspect)}>"


@dataclass(frozen=True, eq=False, repr=False)
class Verdicts(Result, Sequence[Verdict]):
    """A sequence of `Verdict` in the order of the spec. A label serves as an index too."""

    model: Description
    found: tuple[Verdict, ...]
    seed: int
    params: dict[str, float]
    """Those that were held fixed."""

    @property
    def refuted(self) -> tuple[Verdict, ...]:
        return tuple(item for item in self if item.verdict == REFUTED)

    @overload
    def __getitem__(self, index: int | str) -> Verdict: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Verdict]: ...
    def __getitem__(self, index: int | str | slice) -> Verdict | Sequence[Verdict]:
        if not isinstance(index, str):
            return self.found[index]
        if index not in (by_label := {item.label: item for item in self.found}):
            raise UnknownName(f"no claim has the label {index}: {suggest(index, by_label)}")
        return by_label[index]

    def __len__(self) -> int:
        return len(self.found)

    def __repr__(self) -> str:
        width = min(_LONGEST_LABEL, max(len("claim"), *(len(item.label) for item in self)))
        indent = " " * (width + len(NOT_REFUTED) + 4)
        lines = [f"{'claim':{width}}  {'verdict':{len(NOT_REFUTED)}}  statement and evidence", "-" * _WIDTH]
        for item in self:
            lead = f"{one_line(item.label):{width}}  {item.verdict:{len(NOT_REFUTED)}}  "
            texts = (
                item.claim,
                item.reason,
                item.correction,
                item.suspect and f"Suspect: {item.suspect}",
                item.notes,
            )
            for k, text in enumerate(filter(None, texts)):
                lines += textwrap.wrap(
                    one_line(text),
                    _WIDTH,
                    initial_indent=indent if k else lead,
                    subsequent_indent=indent,
                    break_long_words=False,
                    break_on_hyphens=False,
                )
            lines.append("")
        counts = (
            f"{sum(item.verdict == word for item in self)} {word}" for word in (PROVED, REFUTED, NOT_REFUTED)
        )
        held = ", ".join(f"{name} = {value:g}" for name, value in self.params.items())
        return "\n".join([*lines, f"{self.model.name}{f' with {held}' * bool(held)}: {', '.join(counts)}."])

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Each claim's trials, and those that met its hypothesis, in the colour of its verdict."""
        return self._drawn("verdicts", path)

    def _json(self) -> dict[str, Any]:
        return {
            "model": self.model.name,
            "seed": self.seed,
            "params": self.params,
            "claims": list(map(asdict, self)),
        }

    def _table(self) -> Table:
        data: dict[str, Column] = {
            key: (("row",), np.array([getattr(item, key) for item in self])) for key in _COLUMNS
        }
        return Table(
            {"row": len(self)}, {}, data, attributes={"model": self.model.name, "seed": self.seed}, prose=True
        )
