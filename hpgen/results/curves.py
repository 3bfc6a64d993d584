"""The records of curves of bifurcations over two parameters."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from hpgen.results.base import ByVariable, FilePath, Record, Result
from hpgen.results.bifurcations import presence
from hpgen.results.tables import Table, stacked_table, unused
from hpgen.runtime.arguments import Floats
from hpgen.runtime.description import Description

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hpgen.results.chart import Chart


@dataclass(frozen=True, eq=False, repr=False)
class BifurcationCurve(Record, ByVariable):
    """`curve[name]` is a parameter or a variable along it. The rest is as for a `Bifurcation`."""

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


@dataclass(frozen=True, eq=False, repr=False)
class BifurcationCurves(Result, Sequence[BifurcationCurve]):
    """A sequence of `BifurcationCurve`."""

    model: Description
    ranges: dict[str, tuple[float, float]]
    curves: tuple[BifurcationCurve, ...]
    params: dict[str, float]
    gaps: tuple[str, ...]
    """What the search met and could not follow."""

    def __getitem__(self, index: Any) -> Any:
        return self.curves[index]

    def __len__(self) -> int:
        return len(self.curves)

    def __repr__(self) -> str:
        head = f"Curves of bifurcations of {self.model.name} over {' and '.join(self.ranges)}"
        return "\n".join([head, *(f"  {curve!r}" for curve in self), *self.gaps])

    def plot(self, path: FilePath | None = None, *, over: "Chart | None" = None) -> "Figure":
        """The curves, solid where they border on stability; alone, or over the regimes of a chart."""
        return self._drawn("curves", over, path)

    def _json(self) -> dict[str, Any]:
        settings = {key: getattr(self, key) for key in ("ranges", "params", "gaps")}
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
