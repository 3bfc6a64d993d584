"""The record of a chart of regimes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from hpgen.results.base import FilePath, Result
from hpgen.results.tables import Table, grid_table
from hpgen.runtime.arguments import Floats
from hpgen.runtime.description import Description
from hpgen.runtime.status import readable_status

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REGIMES = ("undecided", "extinction", "fixed point", "periodic", "quasi-periodic", "chaotic", "diverged")
"""Saved charts hold places in this list, so it may only grow at its end."""


@dataclass(frozen=True, eq=False, repr=False)
class Chart(Result):
    """Each array is shaped (first axis, second axis)."""

    model: Description
    axes: dict[str, Floats]
    codes: np.ndarray
    period: np.ndarray
    """In generations, or in maxima of a flow; 0 where the orbit is no cycle."""
    exponent: Floats
    error: Floats
    extinct: dict[str, np.ndarray]
    events: np.ndarray
    params: dict[str, Floats]

    @cached_property
    def regime(self) -> np.ndarray:
        """extinction, fixed point, periodic, quasi-periodic, chaotic, diverged or undecided."""
        return np.array(REGIMES)[self.codes]

    @cached_property
    def status(self) -> np.recarray:
        return readable_status(self.events, self.model.variable_names)

    @property
    def fractions(self) -> dict[str, float]:
        """The share of the grid that each regime has."""
        counts = np.bincount(self.codes.ravel())
        return {
            REGIMES[k]: float(counts[k] / counts.sum())
            for k in np.argsort(-counts, kind="stable")
            if counts[k]
        }

    def __repr__(self) -> str:
        shares = ", ".join(f"{100 * share:.3g}% {name}" for name, share in self.fractions.items())
        return f"<Chart of {self.model.name} over {' and '.join(self.axes)}, {self.codes.shape}: {shares}>"

    def plot(self, path: FilePath | None = None) -> "Figure":
        """The regimes, beside the largest exponent."""
        return self._drawn("chart", path)

    def _show(self, print_table: Callable[..., None]) -> None:
        print_table(["regime", "share"], self.fractions.items(), "Use -o FILE for the grid.", True)

    def _table(self) -> Table:
        columns = {
            "regime": self.regime,
            "period": self.period,
            "exponent": self.exponent,
            "error": self.error,
        }
        columns |= {f"{name} extinct": gone for name, gone in self.extinct.items()}
        return grid_table(self.model, self.axes, columns)
