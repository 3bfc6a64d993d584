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
from hpgen.runtime.shared_help import with_shared_help
from hpgen.runtime.status import readable_status

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNDECIDED = -1
_LISTED = 12


@with_shared_help
@dataclass(frozen=True, eq=False, repr=False)
class Attractor(Record, ByVariable):
    """A state or a motion on which orbits settle, as listed in `Basins.attractors`.

    ``attractor[name]`` holds the values of a variable on it.

    Attributes
    ----------
    kind : str
        It is "fixed point", "periodic", "quasi-periodic", "chaotic" or "diverged".
    period : int
        The length of the cycle, in generations of a map or in maxima of a flow. It is 1 for a fixed
        point, and 0 if the orbit is no cycle.
    exponent : float
        Its largest Lyapunov exponent, which is NaN for divergence.
    extinct : tuple of str
        The variables that have died out on it.
    states : dict of ndarray
        The values of each variable: the fixed point, one turn of a map's cycle, or a stretch of an orbit.

    Examples
    --------
    $rivals
    >>> attractor = model.basins({"x": [0.3, 0.7], "y": [0.1, 0.5]}).attractors[0]
    >>> attractor.description, attractor.extinct, attractor["x"].round(4).tolist()
    ('fixed point (1, 0)', ('y',), [1.0])
    """

    kind: str
    period: int
    exponent: float
    extinct: tuple[str, ...]
    states: dict[str, Floats]

    def _by_variable(self) -> dict[str, Floats]:
        return self.states

    @property
    def description(self) -> str:
        """A few words that name the attractor, such as "fixed point (1, 0)" or "period 2 without P"."""
        if self.kind == "fixed point":
            values = (0 if name in self.extinct else array[-1] for name, array in self.states.items())
            return f"fixed point ({', '.join(f'{round(value, 12) + 0:.4g}' for value in values)})"
        kind = f"period {self.period}" if self.kind == "periodic" else self.kind
        return kind + f" without {', '.join(self.extinct)}" * bool(self.extinct)

    def __repr__(self) -> str:
        return f"<Attractor: {self.description}>"


@with_shared_help
@dataclass(frozen=True, eq=False, repr=False)
class Basins(Result):
    """The attractors that a grid of starts reaches, as `Model.basins` gives them.

    Attributes
    ----------
    $model_field
    axes : dict of ndarray
        The two variables, each with its starting values.
    attractors : tuple of Attractor
        The attractors that were reached. The one with the largest basin comes first.
    labels : ndarray of int
        For each start, the position in `attractors` of the one that it reached, or -1 if it reached none.
        It is shaped (first axis, second axis).
    uncertainty_exponent : float
        How the share of starts with an uncertain fate shrinks as they are known more precisely. It is 1 for
        a smooth boundary between basins, less for a fractal one, and NaN if the grid cannot tell.
    uncertainty_error : float
        The error of the fit that gave this exponent. Confirm the exponent on a finer grid.
    $events_field $params_field

    Examples
    --------
    $rivals
    >>> basins = model.basins({"x": [0.3, 0.7], "y": [0.1, 0.5]})
    >>> [attractor.extinct for attractor in basins.attractors], basins.fractions.tolist()
    ([('y',), ('x',)], [0.75, 0.25])
    >>> bool(basins.status.ok.all())
    True
    """

    model: Description
    axes: dict[str, Floats]
    attractors: tuple[Attractor, ...]
    labels: np.ndarray
    uncertainty_exponent: float
    uncertainty_error: float
    events: np.ndarray
    params: dict[str, Floats]

    @cached_property
    def fractions(self) -> Floats:
        """The share of the grid that each attractor draws in, as an array in the order of `attractors`."""
        return np.bincount(self.labels.ravel() + 1, minlength=len(self.attractors) + 1)[1:] / self.labels.size

    @cached_property
    def status(self) -> np.recarray:
        """What happened to the orbit from each start, in the same form as `Run.status`."""
        return readable_status(self.events, self.model.variable_names)

    def _remarks(self) -> str:
        undecided = (self.labels == UNDECIDED).mean()
        exponent = (
            f"The uncertainty exponent is {self.uncertainty_exponent:.3f} ± {self.uncertainty_error:.3f}."
        )
        return " ".join(
            [exponent] * bool(np.isfinite(self.uncertainty_exponent))
            + [f"{100 * undecided:.3g}% reach no attractor."] * bool(undecided)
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
        """Draw each basin in a colour of its own, with the attractors over them.

        Parameters
        ----------
        $path

        Returns
        -------
        $figure

        Examples
        --------
        $rivals
        >>> import numpy as np
        >>> basins = model.basins({"x": np.linspace(0.1, 2, 20), "y": np.linspace(0.15, 2.05, 20)})
        >>> figure = basins.plot("basins.png")
        """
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
