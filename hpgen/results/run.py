"""The record of orbits through time."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from hpgen.errors import InputError
from hpgen.results.base import ByVariable, FilePath, Result
from hpgen.results.tables import Table, orbit_axes, status_notes
from hpgen.runtime.arguments import Floats
from hpgen.runtime.description import Description
from hpgen.runtime.shared_help import with_shared_help
from hpgen.runtime.status import summary

if TYPE_CHECKING:
    from collections.abc import Iterable

    from matplotlib.figure import Figure

    from hpgen.results.equilibria import Equilibrium


@with_shared_help
@dataclass(frozen=True, eq=False, repr=False)
class Run(Result, ByVariable):
    """Orbits through time, as `Model.simulate` gives them.

    ``run[name]`` holds the values of a variable, shaped (*batch, paths if given, times). The batch is the
    common shape of any arrays in `params` and `initial`.

    Attributes
    ----------
    $model_field
    t : ndarray
        The times at which the state was kept.
    values : dict of ndarray
        The values of each variable by name, the same as ``run[name]``.
    $status_field $params_field $initial_field $paths_field
    method : str
        The method that made the steps, which is "iterate" for a map.
    dt : float
        The fixed step, which is 1 for a map. Under error control it only placed the samples.
    $seed_field
    boundary : str or None
        What was done with a density below 0: "absorb", "reflect", or None for nothing.

    Examples
    --------
    $logistic
    >>> run = model.simulate(2, initial={"x": [0.2, 0.4]})
    >>> run.t.tolist(), run["x"].round(4).tolist()
    ([0, 1, 2], [[0.2, 0.4, 0.6], [0.4, 0.6, 0.6]])
    >>> run.status.ok.tolist()
    [True, True]
    """

    model: Description
    t: np.ndarray
    values: dict[str, Floats]
    status: np.recarray
    params: dict[str, Floats]
    initial: dict[str, Floats]
    paths: int | None
    method: str
    dt: float
    seed: int | None
    boundary: str | None

    def _by_variable(self) -> dict[str, Floats]:
        return self.values

    def __repr__(self) -> str:
        shape = next(iter(self.values.values())).shape
        parts = [f"{', '.join(self.values)} shaped {shape}", f"t from {self.t[0]:g} to {self.t[-1]:g}"]
        fixed = self.method in ("rk4", "euler", "milstein")
        parts += [] if self.model.discrete else [self.method + f" with dt={self.dt:g}" * fixed]
        parts += [f"seed={self.seed}"] if self.model.noise else []
        return f"<Run of {self.model.name}: {'; '.join(parts)}; {summary(self.status) or 'all ok'}>"

    def plot(self, path: FilePath | None = None, *, equilibria: "Iterable[Equilibrium]" = ()) -> "Figure":
        """Draw each variable against time.

        Parameters
        ----------
        $path
        equilibria : sequence of Equilibrium, default ()
            Equilibria to mark with level lines, such as those of ``model.equilibria()``.

        Returns
        -------
        $figure

        Examples
        --------
        $logistic
        >>> figure = model.simulate(20).plot("run.png", equilibria=model.equilibria())
        """
        if isinstance(equilibria, bool):
            raise InputError("a run does not know its equilibria: give equilibria=model.equilibria()")
        return self._drawn("series", list(equilibria), path)

    def _table(self) -> Table:
        taken = {"t", *self.values, *self.params}
        axes, coordinates = orbit_axes(self.status.shape, self.params, self.initial, self.paths, taken)
        notes = status_notes(self.status, tuple(axes), taken)
        axes["t"], coordinates["t"] = len(self.t), (("t",), self.t)
        settings = {"model": self.model.name, "method": self.method, "dt": self.dt, "seed": self.seed}
        return Table(
            axes,
            coordinates,
            {name: (tuple(axes), array) for name, array in self.values.items()},
            notes,
            {key: value for key, value in settings.items() if value is not None},
            flat_notes=bool((self.status["kind"] != "ok").any()),
        )
