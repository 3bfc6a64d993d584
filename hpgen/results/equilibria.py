"""The records of numerical equilibria."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from hpgen.results.base import FilePath, Record, Result
from hpgen.results.tables import Column, Table, unused
from hpgen.runtime.description import Description

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Bounds = dict[str, tuple[float, float]]
_SHOWN_EIGENVALUES = 4


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium(Record):
    state: dict[str, float]
    eigenvalues: np.ndarray
    """Complex, dominant first; the rightmost roots for a delay equation; empty at a singular point."""
    stable: bool | None
    """None where linearisation cannot tell."""
    kind: str
    """sink, source, saddle, non-hyperbolic, or singular where there is no Jacobian."""
    shape: str
    """node or focus; empty at a singular point."""
    params: dict[str, float]

    @property
    def description(self) -> str:
        return (
            f"{self.kind} ({self.shape})"
            if self.kind in ("sink", "source") or self.shape == "focus"
            else self.kind
        )

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.8g}" for name, value in self.state.items())
        return f"<Equilibrium {values}: {self.description}>"


@dataclass(frozen=True)
class Region(Record):
    """A part of the search box that may hold further equilibria."""

    box: Bounds
    reason: str

    def __str__(self) -> str:
        return f"{box_text(self.box)}: {self.reason}"


def box_text(box: Bounds) -> str:
    def side(name: str, low: str, high: str) -> str:
        return f"{name} = {low}" if low == high else f"{name} in [{low}, {high}]"

    return ", ".join(side(name, f"{low:.6g}", f"{high:.6g}") for name, (low, high) in box.items())


def eigenvalue_text(values: np.ndarray) -> str:
    upper = values[values.imag >= 0]
    texts = [f"{z.real:.6g}" + f" ± {z.imag:.6g}i" * bool(z.imag) for z in upper[:_SHOWN_EIGENVALUES]]
    return ", ".join(texts + ["…"] * (len(upper) > _SHOWN_EIGENVALUES))


@dataclass(frozen=True, eq=False, repr=False)
class Equilibria(Result, Sequence[Equilibrium]):
    """A sequence of `Equilibrium`, from the emptiest face to the interior."""

    model: Description
    params: dict[str, float]
    found: tuple[Equilibrium, ...]
    box: Bounds
    """Where they were sought."""
    undecided: tuple[Region, ...]

    @property
    def complete(self) -> bool:
        """Whether interval arithmetic has proved that `box` holds no others."""
        return not self.undecided

    @overload
    def __getitem__(self, index: int) -> Equilibrium: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Equilibrium]: ...
    def __getitem__(self, index: int | slice) -> Equilibrium | Sequence[Equilibrium]:
        return self.found[index]

    def __len__(self) -> int:
        return len(self.found)

    def _remarks(self) -> str:
        if self.complete:
            return f"Proved: there are no others with {box_text(self.box)}."
        return "\n".join(["There may be others with", *(f"  {region}" for region in self.undecided)])

    def __repr__(self) -> str:
        lines = [f"{len(self)} equilibri{'um' if len(self) == 1 else 'a'} of {self.model.name}"]
        return "\n".join([*lines, *(f"  {item!r}" for item in self), self._remarks()])

    def plot(self, path: FilePath | None = None) -> "Figure":
        """The eigenvalues of each equilibrium in the complex plane."""
        return self._drawn("eigenvalues", path)

    def _json(self) -> dict[str, Any]:
        points = [{key: value for key, value in asdict(item).items() if key != "params"} for item in self]
        proof = {"complete": self.complete, "box": self.box, "undecided": list(map(asdict, self.undecided))}
        return {"model": self.model.name, "params": self.params, "equilibria": points} | proof

    def _show(self, print_table: Callable[..., None]) -> None:
        rows = [[*item.state.values(), item.description, eigenvalue_text(item.eigenvalues)] for item in self]
        print_table([*self.model.variable_names, "kind", "eigenvalues"], rows, "", True)

    def _table(self) -> Table:
        names = self.model.variable_names
        columns = {name: np.array([item.state[name] for item in self], float) for name in names}
        for key in ("kind", "shape", "stable"):
            columns[unused(key, names)] = np.array([getattr(item, key) for item in self])
        for k in range(max((len(item.eigenvalues) for item in self), default=0)):
            values = np.array([[*item.eigenvalues[k:], complex(np.nan, np.nan)][0] for item in self])
            for part in ("real", "imag"):
                columns[unused(f"eigenvalue{k + 1}_{part}", names)] = getattr(values, part)
        axis = unused("equilibrium", names)
        data: dict[str, Column] = {name: ((axis,), column) for name, column in columns.items()}
        return Table(
            {axis: len(self)}, {}, data, attributes={"model": self.model.name, "complete": int(self.complete)}
        )
