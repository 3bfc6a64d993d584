"""The record of basins of attraction."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from hpgen.results.base import ByVariable, FilePath, Record, Result
from hpgen.results.tables import Table, grid_table
from hpgen.runtime.arguments import Floats
from hpgen.runtime.description import Description
from hpgen.runtime.status import readable_status

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNDECIDED = -1
_LISTED = 12


@dataclass(frozen=True, eq=False, repr=False)
class Attractor(Record, ByVariable):
    """`attractor[name]` are states on it: the point, one turn of a map's cycle, or a stretch of an orbit."""

    kind: str
    """fixed point, periodic, quasi-periodic, chaotic, or diverged."""
    period: int
    exponent: float
    extinct: tuple[str, ...]
    states: dict[str, Floats]

    def _by_variable(self) -> dict[str, Floats]:
        return self.states

    @property
    def description(self) -> str:
        if self.kind == "fixed point":
            values = (0 if name in self.extinct else array[-1] for name, array in self.states.items())
            return f"fixed point ({', '.join(f'{round(value, 12) + 0:.4g}' for value in values)})"
        kind = f"period {self.period}" if self.kind == "periodic" else self.kind
        return kind + f" without {', '.join(self.extinct)}" * bool(self.extinct)

    def __repr__(self) -> str:
        return f"<Attractor: {self.description}>"


@dataclass(frozen=True, eq=False, repr=False)
class Basins(Result):
    model: Description
    axes: dict[str, Floats]
    attractors: tuple[Attractor, ...]
    """The largest basin's comes first."""
    labels: np.ndarray
    """Places in `attractors`, shaped (first axis, second axis); -1 where a start reached none."""
    uncertainty_exponent: float
    uncertainty_error: float
    events: np.ndarray
    params: dict[str, Floats]

    @cached_property
    def fractions(self) -> Floats:
        """Each attractor's share of the grid."""
        return np.bincount(self.labels.ravel() + 1, minlength=len(self.attractors) + 1)[1:] / self.labels.size

    @cached_property
    def status(self) -> np.recarray:
        return readable_status(self.events, self.model.variable_names)

    def _remarks(self) -> str:
        undecided = (self.labels == UNDECIDED).mean()
        exponent = (
            f"The uncertainty exponent is {self.uncertainty_exponent:.3f} ± {self.uncertainty_error:.3f}."
        )
        return " ".join(
            [exponent] * bool(np.isfinite(self.uncertainty_exponent))
            + [f"{100 * undecided:.3g}% are undecided."] * bool(undecided)
        )

    def __repr__(self) -> str:
        shares = [
            f"  {100 * share:6.2f}%  {a.description}"
            for a, share in zip(self.attractors, self.fractions, strict=True)
        ]
        head = f"Basins of {self.model.name} over {' and '.join(self.axes)}, {self.labels.shape}"
        return "\n".join(
            [head, *shares[:_LISTED], *["  …"] * (len(shares) > _LISTED), self._remarks()]
        ).strip()

    def plot(self, path: FilePath | None = None) -> "Figure":
        """The basins, with the attractors over them."""
        return self._drawn("basins", path)

    def _json(self) -> dict[str, Any]:
        boundary = {
            "uncertainty_exponent": self.uncertainty_exponent,
            "uncertainty_error": self.uncertainty_error,
        }
        return (
            super()._json()
            | boundary
            | {"attractors": list(map(asdict, self.attractors)), "fractions": self.fractions}
        )

    def _show(self, print_table: Callable[..., None]) -> None:
        rows = [
            (k, a.description, a.exponent, float(self.fractions[k])) for k, a in enumerate(self.attractors)
        ]
        print_table(["label", "attractor", "exponent", "share"], rows, "Use -o FILE for the grid.", True)

    def _table(self) -> Table:
        described = np.array([*(item.description for item in self.attractors), "undecided"])
        return grid_table(self.model, self.axes, {"label": self.labels, "attractor": described[self.labels]})
