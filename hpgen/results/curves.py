"""The records of curves of bifurcations over two parameters."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from hpgen.results.base import ByVariable, FilePath, Listing, Record, Result
from hpgen.results.bifurcations import presence
from hpgen.results.equilibria import Total, totals_json, totals_text
from hpgen.results.tables import Table, stacked_table, unused
from hpgen.runtime.arguments import Floats
from hpgen.runtime.description import Description
from hpgen.runtime.shared_help import with_shared_help

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hpgen.results.chart import Chart


@with_shared_help
@dataclass(frozen=True, eq=False, repr=False)
class BifurcationCurve(Record, ByVariable):
    """One kind of bifurcation, traced through the plane of two parameters.

    ``curve[name]`` holds the values of either parameter, or of a variable, at the points along the curve.

    Attributes
    ----------
    kind : str
        The kind of bifurcation, with the same names as `Bifurcation.kind`.
    period : int
        The length of the cycle that bifurcates, which is 1 for an equilibrium.
    values : dict of ndarray
        The two parameters at each point, by name.
    states : dict of ndarray
        The variables at each point, by name.
    coefficient : ndarray
        The coefficient of the normal form at each point. Where it changes sign there is a cusp, or the
        bifurcation turns from supercritical to subcritical.
    frequency : ndarray
        At each point, the critical eigenvalue's angle for a map, and its imaginary part for a flow.
    changes_stability : ndarray of bool
        At each point, whether every other eigenvalue is stable, so that the curve borders on stability.
    ends : (str, str)
        Why the curve ends at its first point and at its last, such as "the range ends".

    Examples
    --------
    $logistic
    >>> (curve,) = model.bifurcation_curves({"r": (2, 3.3), "K": (1, 2)})
    >>> curve.kind, curve.present, sorted(curve["K"][[0, -1]].round(4).tolist())
    ('flip', ('x',), [1.0, 2.0])
    """

    kind: str
    period: int
    values: dict[str, Floats]
    states: dict[str, Floats]
    coefficient: Floats
    frequency: Floats
    changes_stability: np.ndarray
    ends: tuple[str, str]

    def _by_variable(self) -> dict[str, Floats]:
        return self.values | self.states

    @property
    def present(self) -> tuple[str, ...]:
        """The names of the variables that are not 0 along the curve, as a tuple."""
        return tuple(name for name, values in self.states.items() if values.any())

    def _cells(self) -> list[str]:
        places = (", ".join(f"{name}={along[k]:.7g}" for name, along in self.values.items()) for k in (0, -1))
        ends = [f"{place} ({reason})" for place, reason in zip(places, self.ends, strict=True)]
        return [
            self.kind + f", period {self.period}" * (self.period > 1),
            presence(self.present),
            *ends,
        ]

    def __repr__(self) -> str:
        return "<BifurcationCurve {}, {}, from {} to {}>".format(*self._cells())


@with_shared_help
@dataclass(frozen=True, eq=False, repr=False)
class BifurcationCurves(Result, Listing[BifurcationCurve]):
    """The curves of bifurcations over two parameters, as `Model.bifurcation_curves` gives them.

    It is a sequence of `BifurcationCurve`.

    Attributes
    ----------
    $model_field
    ranges : dict
        The two parameters, each with its lowest and its highest value.
    curves : tuple of BifurcationCurve
        The curves, which you also get by indexing the result or looping over it.
    $other_params_field $gaps_field $totals_field

    Examples
    --------
    $logistic
    >>> curves = model.bifurcation_curves({"r": (2, 3.3), "K": (1, 2)})
    >>> [curve.kind for curve in curves], curves.ranges
    (['flip'], {'r': (2.0, 3.3), 'K': (1.0, 2.0)})
    """

    model: Description
    ranges: dict[str, tuple[float, float]]
    curves: tuple[BifurcationCurve, ...]
    params: dict[str, float]
    gaps: tuple[str, ...]
    totals: tuple[Total, ...] = ()

    def __getitem__(self, index: Any) -> Any:
        return self.curves[index]

    def __len__(self) -> int:
        return len(self.curves)

    def __repr__(self) -> str:
        head = f"Curves of bifurcations of {self.model.name} over {' and '.join(self.ranges)}"
        return "\n".join([head, *(f"  {curve!r}" for curve in self), *totals_text(self.totals), *self.gaps])

    def plot(self, path: FilePath | None = None, *, over: "Chart | None" = None) -> "Figure":
        """Draw the curves in the plane of the two parameters, solid where they border on stability.

        Parameters
        ----------
        $path
        over : Chart, optional
            A chart whose regimes are drawn underneath, over the same two parameters and with the same
            values of the others. By default the curves stand alone.

        Returns
        -------
        $figure

        Examples
        --------
        $logistic
        >>> figure = model.bifurcation_curves({"r": (2, 3.3), "K": (1, 2)}).plot("curves.png")
        """
        return self._drawn("curves", over, path)

    def _json(self) -> dict[str, Any]:
        settings = {key: getattr(self, key) for key in ("ranges", "params", "gaps")} | totals_json(
            self.totals
        )
        return {"model": self.model.name, **settings, "curves": list(map(asdict, self))}

    def _show(self, print_table: Callable[..., None]) -> None:
        rows = [curve._cells() for curve in self]
        print_table(["kind", "face", "from", "to"], rows, "Use -o FILE for their points.", True)

    def _table(self) -> Table:
        names, own = (
            (*self.ranges, *self.model.variable_names),
            ("coefficient", "frequency", "changes_stability"),
        )
        ours = [unused(name, names) for name in ("curve", "kind", "period", "phase", *own)]
        parts = []
        for k, curve in enumerate(self):
            along = *curve._by_variable().values(), *(getattr(curve, key) for key in own)
            columns = (array.reshape(len(array), -1) for array in along)
            parts.append([k, curve.kind, curve.period, np.arange(curve.period), *columns])
        return stacked_table(self.model, [*ours[:4], *names, *ours[4:]], parts)
