"""The record of a phase portrait."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from hpgen.results.base import FilePath, Result
from hpgen.results.equilibria import Equilibria
from hpgen.results.run import Run
from hpgen.results.tables import Table
from hpgen.runtime.arguments import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Portrait(Result):
    run: Run
    equilibria: Equilibria | None
    """None for a model that depends on time."""
    limits: dict[str, tuple[float, float]]
    """Of the two variables of the plane."""
    nullclines: dict[str, tuple[Floats, ...]]
    """The lines on which each variable does not change, each shaped (points, 2)."""

    def __repr__(self) -> str:
        return f"<Portrait of {self.run.model.name} in {' and '.join(self.limits)}>"

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Stable equilibria are filled, and the others open."""
        return self._drawn("portrait", path)

    def _table(self) -> Table:
        return self.run._table()
