"""The record of a phase portrait."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from hpgen.results.base import FilePath, Result
from hpgen.results.equilibria import Equilibria
from hpgen.results.run import Run
from hpgen.results.tables import Table
from hpgen.runtime.arguments import Floats
from hpgen.runtime.shared_help import with_shared_help

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@with_shared_help
@dataclass(frozen=True, eq=False, repr=False)
class Portrait(Result):
    """A phase portrait, as `Model.portrait` gives it. Its tables are those of its orbits.

    Attributes
    ----------
    run : Run
        The orbits, with all variables of the model.
    equilibria : Equilibria or None
        The equilibria, or None for a model that depends on time.
    limits : dict
        The lowest and the highest value that is drawn, for each of the two variables of the plane.
    nullclines : dict
        For each variable, the lines on which it does not change, each an array shaped (points, 2). It is
        empty unless the model has just two variables and does not depend on time.

    Examples
    --------
    $rivals
    >>> portrait = model.portrait(30)
    >>> list(portrait.nullclines), [point.kind for point in portrait.equilibria]
    (['x', 'y'], ['source', 'sink', 'sink', 'saddle'])
    """

    run: Run
    equilibria: Equilibria | None
    limits: dict[str, tuple[float, float]]
    nullclines: dict[str, tuple[Floats, ...]]

    def __repr__(self) -> str:
        return f"<Portrait of {self.run.model.name} in {' and '.join(self.limits)}>"

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draw the orbits and the nullclines, with stable equilibria filled and the others open.

        Parameters
        ----------
        $path

        Returns
        -------
        $figure

        Examples
        --------
        $rivals
        >>> figure = model.portrait(30, initial={"x": [0.2, 1.5]}).plot("portrait.png")
        """
        return self._drawn("portrait", path)

    def _table(self) -> Table:
        return self.run._table()
