"""The records of branches and their bifurcations along one parameter."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from hpgen.results.base import ByVariable, FilePath, Record, Result
from hpgen.results.equilibria import Total, totals_json, totals_text
from hpgen.results.tables import Table, stacked_table, unused
from hpgen.runtime.arguments import Floats
from hpgen.runtime.description import Description
from hpgen.runtime.shared_help import with_shared_help

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.figure import Figure

    from hpgen.results.orbit_diagram import OrbitDiagram


def stretches(marked: np.ndarray) -> list[slice]:
    """Each run of marked segments, as the slice of the points that it joins."""
    edges = np.flatnonzero(np.diff(np.r_[False, marked, False]))
    return [slice(start, stop + 1) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def presence(names: tuple[str, ...]) -> str:
    return f"{', '.join(names)} present" if names else "all at 0"


@with_shared_help
@dataclass(frozen=True, eq=False, repr=False)
class Bifurcation(Record):
    """A point at which an equilibrium or a cycle changes its nature, as in `Bifurcations.points`.

    Attributes
    ----------
    kind : str
        At a "fold" two equilibria meet and vanish. At a "transcritical" point two cross, as when a species
        can first invade, and at a "pitchfork" two branch off a third. At a "flip" the period doubles.
        Oscillations start at a "neimark-sacker" point of a map, and at a "hopf" point of a flow. A
        "border-collision" lies at a kink of the equations.
    parameter : str
        The name of the parameter that was varied.
    value : float
        Its value at the bifurcation.
    cycle : dict of ndarray
        The values of each variable through one period, of which an equilibrium has just one.
    coefficient : float
        The coefficient of the normal form, in MatCont's conventions. A flip is supercritical if it is
        positive, and the other kinds if it is negative. It is NaN if the derivatives do not exist, or if
        several eigenvalues cross at once.
    criticality : str
        It is "supercritical" for a gradual change, "subcritical" for an abrupt one, or "degenerate" if the
        coefficient does not decide. It is empty at a fold, and where two branches merely cross.
    speed : float
        The derivative by the parameter of the critical eigenvalue's modulus in a map, or of its real part
        in a flow. At a fold it is instead the parameter's own coefficient in the normal form.
    frequency : float
        The critical eigenvalue's angle for a map, and its imaginary part for a flow. An oscillation that
        starts here has a period of about 2 pi divided by this.
    resonance : str
        It is "1:1", "1:2", "1:3" or "1:4" if the angle lies within 0.001 of that strong resonance, where
        the coefficient decides nothing. Otherwise it is empty.
    changes_stability : bool
        Whether every other eigenvalue is stable, so that stability is won or lost here.
    in_domain : bool
        It is False if what branches off here would need a negative density.
    eigenvalues : ndarray of complex
        All eigenvalues at the point.
    eigenvector : ndarray
        The critical eigenvector, of length 1, which is the direction in which the new solution leaves.
    branch : int
        The position in `Bifurcations.branches` of the branch on which it lies.
    params : dict
        The value of each parameter at the point, by name.

    Examples
    --------
    $logistic
    >>> (point,) = model.bifurcations("r", (2, 3.3)).points
    >>> point.description, round(point.value, 4), round(point.state["x"], 4), point.period
    ('flip, supercritical', 3.0, 0.6667, 1)
    """

    kind: str
    parameter: str
    value: float
    cycle: dict[str, Floats]
    coefficient: float
    criticality: str
    speed: float
    frequency: float
    resonance: str
    changes_stability: bool
    in_domain: bool
    eigenvalues: np.ndarray
    eigenvector: np.ndarray
    branch: int
    params: dict[str, float]

    @property
    def state(self) -> dict[str, float]:
        """The value of each variable at the bifurcation, as a dict. For a cycle it is the first state."""
        return {name: float(values[0]) for name, values in self.cycle.items()}

    @property
    def period(self) -> int:
        """The length of the cycle that bifurcates, which is 1 for an equilibrium."""
        return len(next(iter(self.cycle.values())))

    @property
    def _matters(self) -> bool:
        """False for an oscillation about a density of 0, at a point that is unstable anyway."""
        return self.in_domain or self.changes_stability or not self.frequency

    @property
    def description(self) -> str:
        """The kind with its particulars in a few words, such as "flip, period 2, supercritical"."""
        remarks = [f"period {self.period}"] * (self.period > 1)
        remarks += [f"{self.resonance} resonance" if self.resonance else self.criticality]
        return ", ".join(filter(None, [self.kind, *remarks, "outside the domain" * (not self.in_domain)]))

    def __repr__(self) -> str:
        state = ", ".join(f"{name}={value:.8g}" for name, value in self.state.items())
        coefficient = f"; coefficient {self.coefficient:.6g}" * math.isfinite(self.coefficient)
        return (
            f"<Bifurcation at {self.parameter}={self.value:.10g}: {self.description}; {state}{coefficient}>"
        )


@with_shared_help
@dataclass(frozen=True, eq=False, repr=False)
class Branch(Record, ByVariable):
    """An equilibrium or a cycle, followed as a parameter varies, as in `Bifurcations.branches`.

    ``branch[name]`` holds the values of a variable, shaped (points,), or (points, period) for a cycle.

    Attributes
    ----------
    period : int
        The length of the cycle, which is 1 for an equilibrium.
    values : ndarray
        The parameter at each point, in order along the branch, so that it turns back at a fold.
    states : dict of ndarray
        The values of each variable at those points, the same as ``branch[name]``.
    eigenvalues : ndarray of complex
        A row for each point, with the dominant eigenvalue first. Short rows are filled up with NaN, and a
        row is all NaN where there is no Jacobian.
    stable : ndarray of bool
        Whether each point is stable.
    ends : (str, str)
        Why the branch ends at its first point and at its last, such as "the range ends".

    Examples
    --------
    $logistic
    >>> branch = model.bifurcations("r", (0.5, 3.3)).branches[-1]
    >>> branch.present, branch.ends
    (('x',), ('x reaches 0', 'the range ends'))
    >>> [(round(low, 4), round(high, 4)) for low, high in branch.stable_ranges]
    [(1.0, 3.0)]
    """

    period: int
    values: Floats
    states: dict[str, Floats]
    eigenvalues: np.ndarray
    stable: np.ndarray
    ends: tuple[str, str]

    def _by_variable(self) -> dict[str, Floats]:
        return self.states

    @property
    def present(self) -> tuple[str, ...]:
        """The names of the variables that are not 0 along the branch, as a tuple."""
        return tuple(name for name, values in self.states.items() if values.any())

    def _stable_segments(self) -> np.ndarray:
        """The points next to a crossing or an end, which are neutral, belong to the stable side."""
        marked = self.stable[1:] | self.stable[:-1]
        short = abs(np.diff(self.values)) <= 1e-8 * np.ptp(self.values)
        for stretch in stretches(~marked & short):
            if self.stable[max(stretch.start - 1, 0) : stretch.stop + 1].any():
                marked[stretch.start : stretch.stop - 1] = stretch.start == 0 or stretch.stop == len(
                    self.stable
                )
        return marked

    @property
    def stable_ranges(self) -> list[tuple[float, float]]:
        """The lowest and the highest value of the parameter on each stable stretch, as a list of pairs."""
        parts = (self.values[stretch] for stretch in stretches(self._stable_segments()))
        return [(float(part.min()), float(part.max())) for part in parts]

    def _summary(self) -> str:
        what = f"period {self.period}, " * (self.period > 1) + presence(self.present)
        ranges = " and ".join(f"from {low:.8g} to {high:.8g}" for low, high in self.stable_ranges)
        stability = "no Jacobian" if np.isnan(self.eigenvalues).all() else "nowhere a sink"
        return f"{what}; {f'stable {ranges}' if ranges else stability}"

    def _extent(self) -> str:
        first, last = (f"{self.values[k]:.8g} ({self.ends[k]})" for k in (0, -1))
        return f"from {first} to {last}"

    def __repr__(self) -> str:
        return f"<Branch {self._extent()}: {self._summary()}>"


@with_shared_help
@dataclass(frozen=True, eq=False, repr=False)
class Bifurcations(Result):
    """The branches and the bifurcations along one parameter, as `Model.bifurcations` gives them.

    Attributes
    ----------
    $model_field
    parameter : str
        The name of the parameter that was varied.
    range : (float, float)
        Its lowest and its highest value.
    branches : tuple of Branch
        The equilibria or cycles that were followed, starting with those that have the fewest species present.
    points : tuple of Bifurcation
        The bifurcations, in the order of their values.
    $other_params_field $gaps_field $totals_field

    Examples
    --------
    $logistic
    >>> found = model.bifurcations("r", (0.5, 3.3))
    >>> [point.kind for point in found.points], len(found.branches), found.gaps
    (['transcritical', 'flip'], 2, ())
    """

    model: Description
    parameter: str
    range: tuple[float, float]
    branches: tuple[Branch, ...]
    points: tuple[Bifurcation, ...]
    params: dict[str, float]
    gaps: tuple[str, ...]
    totals: tuple[Total, ...] = ()

    def __repr__(self) -> str:
        head = (
            f"Bifurcations of {self.model.name}, {self.parameter} from {self.range[0]:g} to {self.range[1]:g}"
        )
        return "\n".join(
            [
                head,
                *(f"  {item!r}" for item in (*self.points, *self.branches)),
                *totals_text(self.totals),
                *self.gaps,
            ]
        )

    def plot(
        self,
        path: FilePath | None = None,
        *,
        over: "OrbitDiagram | None" = None,
        variables: "Sequence[str] | None" = None,
    ) -> "Figure":
        """Draw the branches against the parameter, solid where stable, and mark the bifurcations.

        Parameters
        ----------
        $path
        over : OrbitDiagram, optional
            An orbit diagram to draw underneath, along the same parameter and with the same values of the
            others. By default the branches stand alone.
        $panels

        Returns
        -------
        $figure

        Examples
        --------
        $logistic
        >>> import numpy as np
        >>> diagram = model.orbit_diagram("r", np.linspace(2, 3.9, 300))
        >>> figure = model.bifurcations("r", (2, 3.9)).plot("branches.png", over=diagram)
        """
        return self._drawn("branches", over, variables, path)

    def _json(self) -> dict[str, Any]:
        points = [{"state": point.state, "period": point.period} | asdict(point) for point in self.points]
        branches = [asdict(branch) | {"stable_ranges": branch.stable_ranges} for branch in self.branches]
        settings = {
            key: getattr(self, key) for key in ("parameter", "range", "params", "gaps")
        } | totals_json(self.totals)
        return {"model": self.model.name, **settings, "points": points, "branches": branches}

    def _show(self, print_table: Callable[..., None]) -> None:
        rows = [
            [f"{p.value:.10g}", p.description, p.branch, *p.state.values(), p.coefficient, p.speed]
            for p in self.points
        ]
        columns = [self.parameter, "kind", "branch", *self.model.variable_names, "coefficient", "speed"]
        lines = (
            f"Branch {k}: {b._summary()}.\n  It runs {b._extent()}." for k, b in enumerate(self.branches)
        )
        print_table(columns, rows, "\n".join(lines), True)

    def _table(self) -> Table:
        """A row for each state of each point of each branch, with the bifurcation if it is one."""
        names = (self.parameter, *self.model.variable_names)
        marks = {"kind": "", "coefficient": math.nan, "criticality": "", "speed": math.nan}
        ours = [unused(name, names) for name in ("branch", "period", "phase", "stable", *marks)]
        parts = []
        for k, branch in enumerate(self.branches):
            rows = {int(abs(branch.values - p.value).argmin()): p for p in self.points if p.branch == k}
            marked = (
                np.array([getattr(rows.get(row), key, blank) for row in range(len(branch.values))])
                for key, blank in marks.items()
            )
            along = branch.values, *branch.states.values(), branch.stable, *marked
            columns = (array.reshape(len(branch.values), -1) for array in along)
            parts.append([k, branch.period, np.arange(branch.period), *columns])
        return stacked_table(self.model, [*ours[:3], *names, *ours[3:]], parts)
