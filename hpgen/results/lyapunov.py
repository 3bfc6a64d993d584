"""The record of Lyapunov exponents."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from hpgen.results.base import FilePath, Result
from hpgen.results.tables import Column, Table, orbit_axes, status_notes, unused
from hpgen.runtime.arguments import Floats
from hpgen.runtime.description import Description
from hpgen.runtime.status import summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Lyapunov(Result):
    """`exponents` are shaped (*batch, paths if given, count), largest first, with standard `error`s."""

    model: Description
    exponents: Floats
    error: Floats
    status: np.recarray
    params: dict[str, Floats]
    initial: dict[str, Floats]
    paths: int | None
    seed: int | None

    def __repr__(self) -> str:
        pairs = zip(self.exponents.flat, self.error.flat, strict=True)
        shown = (
            ", ".join(f"{a:.5g} ± {b:.1g}" for a, b in pairs)
            if self.exponents.ndim == 1
            else f"shaped {self.exponents.shape}"
        )
        return f"<Lyapunov exponents of {self.model.name}: {shown}; {summary(self.status) or 'all ok'}>"

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Against the value that varies; over two, a map of the largest; at one point, the spectrum."""
        return self._drawn("lyapunov", path)

    def _table(self) -> Table:
        taken = set(self.params)
        axes, coordinates = orbit_axes(self.status.shape, self.params, self.initial, self.paths, taken)
        notes, rank = status_notes(self.status, tuple(axes), taken), unused("rank", taken)
        axes[rank] = self.exponents.shape[-1]
        coordinates[rank] = ((rank,), np.arange(1, axes[rank] + 1))
        data: dict[str, Column] = {
            unused("exponent", taken): (tuple(axes), self.exponents),
            unused("error", taken): (tuple(axes), self.error),
        }
        attributes = {"model": self.model.name} | ({} if self.seed is None else {"seed": self.seed})
        return Table(axes, coordinates, data, notes, attributes, not self.status["ok"].all())
