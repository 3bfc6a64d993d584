"""`bifurcation_curves`, from its arguments to its record.

Each curve is followed from a bifurcation that lies on one of a few lines across the plane.
"""

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from hpgen.continuation.axes import Axis
from hpgen.continuation.branches import checked_field, checked_periods, explorer, gaps_of, gaps_on_switches
from hpgen.continuation.critical import Critical
from hpgen.continuation.crossings import Crossing, margins
from hpgen.continuation.cycles import Cycles
from hpgen.continuation.endings import ending
from hpgen.continuation.exploration import Followed, on_face, turns
from hpgen.continuation.faces import Face
from hpgen.continuation.local import local
from hpgen.continuation.normal_forms import NormalForm
from hpgen.continuation.paths import lies_on
from hpgen.continuation.points import ROTATING, coefficient_of, described, is_simple, leading_phase, root_of
from hpgen.continuation.tracing import SETTLED, Path, started, trace
from hpgen.equilibria.fields import Field
from hpgen.equilibria.jets import Jets
from hpgen.equilibria.search_box import SearchBox
from hpgen.errors import InputError
from hpgen.results.curves import BifurcationCurve, BifurcationCurves
from hpgen.runtime.arguments import Floats, Values
from hpgen.runtime.kernels import Kernels

if TYPE_CHECKING:
    from hpgen.spec.record import Spec

_LINES = (0.513, 0.257, 0.761, 0.011, 0.989)
_STARTS = 900
_FREQUENCY_ENDS = {
    True: ("a 1:1 resonance", "a 1:2 resonance"),
    False: ("a Bogdanov-Takens point", "the frequency grows without bound"),
}


def bifurcation_curves(
    kernels: Kernels,
    spec: Callable[[], "Spec"],
    spans: Any,
    period: Any,
    params: Values | None,
    box: Mapping[str, Any] | None,
) -> BifurcationCurves:
    model = kernels.description
    if not isinstance(spans, Mapping) or len(spans) != 2:
        raise InputError('give two parameters with their ranges, as in {"a": (1, 4), "b": (0, 3)}')
    axes, periods = (
        [Axis.checked(model, *item) for item in spans.items()],
        checked_periods(period, model.discrete),
    )
    field = checked_field(kernels, axes, params)
    search = _Search(field, axes, SearchBox.of(field, box), Jets(spec()))
    with np.errstate(all="ignore"):
        for unit in _LINES:
            for axis, other in (axes, axes[::-1]):
                line = Field(kernels, field.params | {other.name: float(other.value(unit))}, field.level)
                explored = explorer(line, axis, search.box, _STARTS)
                for found in map(explored, periods):
                    search.gaps += gaps_of(found)
                    for branch in found.branches:
                        for crossing in branch.crossings:
                            search.follow(branch, crossing)
        curves = [_curve(system, path, search.jets) for system, path in search.traced]
    return BifurcationCurves(
        model,
        {axis.name: (axis.low, axis.high) for axis in axes},
        tuple(sorted(curves, key=lambda curve: (curve.period, len(curve.present), curve.kind))),
        {name: value for name, value in field.params.items() if all(name != axis.name for axis in axes)},
        tuple(dict.fromkeys([*search.gaps, *gaps_on_switches(kernels, spec)])),
        field.totals,
    )


class _Search:
    def __init__(self, field: Field, axes: list[Axis], box: SearchBox, jets: Jets) -> None:
        self.field, self.axes, self.box, self.jets = field, axes, box, jets
        self.traced: list[tuple[Critical, Path]] = []
        self.gaps: list[str] = []

    def follow(self, branch: Followed, crossing: Crossing) -> None:
        point = described(branch.face, self.jets, crossing, 0)
        if not point._matters or abs(crossing.node.point[-1] - 0.5) > 0.5 - 1e-9:
            return
        states, values = branch.face.located([crossing.node])
        units = np.array([[axis.unit(values[0, axis.column]) for axis in self.axes]])
        if any(self._holds(*item, states, units, point.kind, point.frequency) for item in self.traced):
            return
        cycles = Cycles(self.field, self.axes, branch.face.cycles.period)
        # Holding a real variable at 0, where it is so along the branch, makes a branch point regular.
        moving = branch.face.located(branch.spectra.nodes)[0].any(axis=0).ravel()
        for present in (branch.face.present, moving) if is_simple(crossing, point.kind) else ():
            system = Critical(Face(cycles, self.box, branch.face.sizes, present), point.kind)
            start = started(system, system.point(system.face.coordinates(states, units)[0], point.frequency))
            if start and len((path := trace(system, start)).nodes) > 1:
                self.traced.append((system, path))
                return
        self.gaps.append(f"some {point.kind} points are too degenerate for their curve to be followed")

    def _holds(
        self, system: Critical, path: Path, states: Floats, units: Floats, kind: str, frequency: float
    ) -> bool:
        face = system.face
        alike = kind == system.kind or {kind, system.kind} <= {"transcritical", "pitchfork"}
        if not alike or face.size != states.size:
            return False
        own = (face.coordinates(turned, units)[0] for turned in turns(states) if on_face(face, turned)[0])
        return any(lies_on(system, path.nodes, system.point(point, frequency)) for point in own)


def _curve(system: Critical, path: Path, jets: Jets) -> BifurcationCurve:
    face, cycles = system.face, system.face.cycles
    states, values = face.located(path.nodes)
    frequencies = system.frequencies(np.array([node.point for node in path.nodes]))
    phase = leading_phase(states[len(states) // 2])
    coefficients, changes = [], []
    spectra = cycles.eigenvalues(states, values)
    for cycle, row, frequency, spectrum in zip(states, values, frequencies, spectra, strict=True):
        root = root_of(float(frequency), cycles.discrete)
        others = spectrum[np.argsort(np.minimum(abs(spectrum - root), abs(spectrum - np.conj(root))))]
        changes.append((margins(others[1 + (system.kind in ROTATING) :], cycles.discrete) < 0).all())
        try:
            form = NormalForm(local(cycles, jets, np.roll(cycle, -phase, axis=0), row), root)
            coefficients.append(coefficient_of(system.kind, form).value)
        except (np.linalg.LinAlgError, ValueError):
            coefficients.append(math.nan)
    places, ends = values[:, [axis.column for axis in cycles.axes]], []
    for side in (0, -1):
        node, reason = path.nodes[side], path.ends[side]
        if reason == SETTLED and system.kind in ROTATING and abs(node.tangent[-1]) > 0.9:
            reason = _FREQUENCY_ENDS[cycles.discrete][int((node.tangent[-1] > 0) == bool(side))]
        reason, states[side], places[side] = ending(face, node, reason, side)
        ends.append(reason)
    states = np.roll(states, -phase, axis=1)
    return BifurcationCurve(
        kind=system.kind,
        period=cycles.period,
        values={axis.name: column for axis, column in zip(cycles.axes, places.T, strict=True)},
        states=cycles.by_name(states),
        coefficient=np.array(coefficients),
        frequency=frequencies,
        changes_stability=np.array(changes),
        ends=(ends[0], ends[1]),
    )
