"""The records of branches and their bifurcations along one parameter."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from hpgen.results.base import ByVariable, FilePath, Record, Result
from hpgen.results.tables import Table, stacked_table, unused
from hpgen.runtime.arguments import Floats
from hpgen.runtime.description import Description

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


@dataclass(frozen=True, eq=False, repr=False)
class Bifurcation(Record):
    kind: str
    """fold, transcritical, pitchfork, flip, neimark-sacker, hopf, or border-collision at a kink."""
    parameter: str
    value: float
    cycle: dict[str, Floats]
    """Each variable through one period."""
    coefficient: float
    criticality: str
    """supercritical, subcritical or degenerate; empty for a kind that has no such sides."""
    speed: float
    """The derivative, by the parameter, of the critical eigenvalue's modulus or real part."""
    frequency: float
    """The critical eigenvalue's angle for a map, and its imaginary part for a flow."""
    resonance: str
    changes_stability: bool
    """Whether every other eigenvalue is stable."""
    in_domain: bool
    """False if what is born here would need an absent variable to go below 0."""
    eigenvalues: np.ndarray
    eigenvector: np.ndarray
    branch: int
    params: dict[str, float]

    @property
    def state(self) -> dict[str, float]:
        return {name: float(values[0]) for name, values in self.cycle.items()}

    @property
    def period(self) -> int:
        return len(next(iter(self.cycle.values())))

    @property
    def _matters(self) -> bool:
        """False for an oscillation about a density of 0, at a point that is unstable anyway."""
        return self.in_domain or self.changes_stability or not self.frequency

    @property
    def description(self) -> str:
        remarks = [f"period {self.period}"] * (self.period > 1)
        remarks += [f"{self.resonance} resonance" if self.resonance else self.criticality]
        return ", ".join(filter(None, [self.kind, *remarks, "outside the domain" * (not self.in_domain)]))

    def __repr__(self) -> str:
        state = ", ".join(f"{name}={value:.8g}" for name, value in self.state.items())
        coefficient = f"; coefficient {self.coefficient:.6g}" * math.isfinite(self.coefficient)
        return (
            f"<Bifurcation at {self.parameter}={self.value:.10g}: {self.description}; {state}{coefficient}>"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Branch(Record, ByVariable):
    """`branch[name]` is shaped (points,), or (points, period) for a cycle, in order along the branch."""

    period: int
    values: Floats
    states: dict[str, Floats]
    eigenvalues: np.ndarray
    """A row for each point, dominant first, filled up with NaN; all NaN where there is no Jacobian."""
    stable: np.ndarray
    ends: tuple[str, str]
    """Why it ends at its first point, and at its last."""

    def _by_variable(self) -> dict[str, Floats]:
        return self.states

    @property
    def present(self) -> tuple[str, ...]:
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
        """The parameter's low and high value over each stable stretch."""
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


@dataclass(frozen=True, eq=False, repr=False)
class Bifurcations(Result):
    """`points` are in the order of their values, and `branches` from the emptiest face to the interior."""

    model: Description
    parameter: str
    range: tuple[float, float]
    branches: tuple[Branch, ...]
    points: tuple[Bifurcation, ...]
    params: dict[str, float]
    gaps: tuple[str, ...]
    """What the search met and could not follow."""

    def __repr__(self) -> str:
        head = (
            f"Bifurcations of {self.model.name}, {self.parameter} from {self.range[0]:g} to {self.range[1]:g}"
        )
        return "\n".join([head, *(f"  {item!r}" for item in (*self.points, *self.branches)), *self.gaps])

    def plot(
        self,
        path: FilePath | None = None,
        *,
        over: "OrbitDiagram | None" = None,
        variables: "Sequence[str] | None" = None,
    ) -> "Figure":
        """The branches, solid where stable, with their points; alone, or over an orbit diagram."""
        return self._drawn("branches", over, variables, path)

    def _json(self) -> dict[str, Any]:
        points = [{"state": point.state, "period": point.period} | asdict(point) for point in self.points]
        branches = [asdict(branch) | {"stable_ranges": branch.stable_ranges} for branch in self.branches]
        settings = {key: getattr(self, key) for key in ("parameter", "range", "params", "gaps")}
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
