"""The record of an orbit diagram."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from hpgen.results.base import ByVariable, FilePath, Result
from hpgen.results.tables import Column, Table, status_notes, unused
from hpgen.runtime.arguments import Floats
from hpgen.runtime.description import Description
from hpgen.runtime.shared_help import with_shared_help
from hpgen.runtime.status import summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@with_shared_help
@dataclass(frozen=True, eq=False, repr=False)
class OrbitDiagram(Result, ByVariable):
    """Where orbits settle at each value of a parameter, as `Model.orbit_diagram` gives it.

    ``diagram[name]`` holds the points of a variable, shaped (values, keep). Several starts add a first axis,
    and so does ``follow="both"``, with the way up before the way down.

    Attributes
    ----------
    $model_field
    parameter : str
        The name of the parameter that was varied.
    values : ndarray
        The values that it took.
    points : dict of ndarray
        The states of a map, or the local maxima of a flow, the same as ``diagram[name]``. Maxima that did
        not come in time are NaN, and a variable with no maximum at all shows its last value.
    $status_field $other_params_field
    starts : dict of ndarray
        The starting values that were given as lists, by name. It is empty if there was one start.
    follow : str or None
        The direction in which the attractor was followed, or None if each value started afresh.
    $seed_field

    Examples
    --------
    $logistic
    >>> diagram = model.orbit_diagram("r", [2, 2.5], keep=3)
    >>> diagram.values.tolist(), diagram["x"].round(4).tolist()
    ([2.0, 2.5], [[0.5, 0.5, 0.5], [0.6, 0.6, 0.6]])
    """

    model: Description
    parameter: str
    values: Floats
    points: dict[str, Floats]
    status: np.recarray
    params: dict[str, Floats]
    starts: dict[str, Floats]
    follow: str | None
    seed: int | None

    def _by_variable(self) -> dict[str, Floats]:
        return self.points

    def __repr__(self) -> str:
        what = "states" if self.model.discrete else "maxima" + " without the noise" * bool(self.model.noise)
        shape = next(iter(self.points.values())).shape
        span = f"{self.parameter} from {self.values.min():g} to {self.values.max():g}"
        trouble = summary(self.status) or "all ok"
        return f"<OrbitDiagram of {self.model.name}: {what} shaped {shape}; {span}; {trouble}>"

    def plot(self, path: FilePath | None = None, *, variables: Sequence[str] | None = None) -> "Figure":
        """Draw the points of each variable against the parameter.

        Parameters
        ----------
        $path $panels

        Returns
        -------
        $figure

        Examples
        --------
        $logistic
        >>> import numpy as np
        >>> figure = model.orbit_diagram("r", np.linspace(2.5, 3.9, 300)).plot("diagram.png")
        """
        chosen = [variables] if isinstance(variables, str) else variables or self.points
        return self._drawn("orbit_diagram", {name: self[name] for name in chosen}, path)

    def _table(self) -> Table:
        taken, shape = {self.parameter, *self.points}, next(iter(self.points.values())).shape
        swept = f"{self.parameter}(0)" if self.parameter in self.points else self.parameter
        lead = [unused("direction" if self.follow else "start", taken)] * (len(shape) - 2)
        axes = dict(zip([*lead, swept, unused("point", taken)], shape, strict=True))
        coordinates: dict[str, Column] = {}
        if lead and self.follow:
            coordinates[lead[0]] = (tuple(lead), np.array(["up", "down"]))
        for name, values in self.starts.items():
            coordinates[f"{name}(0)"] = (tuple(lead), np.broadcast_to(values, shape[:1]))
        coordinates[swept] = ((swept,), self.values)
        data: dict[str, Column] = {name: (tuple(axes), array) for name, array in self.points.items()}
        notes = status_notes(self.status, tuple(axes)[:-1], taken)
        return Table(axes, coordinates, data, notes, {"model": self.model.name}, not self.status["ok"].all())
