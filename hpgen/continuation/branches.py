"""`bifurcations`, from its arguments to its record."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from hpgen.continuation.axes import Axis
from hpgen.continuation.cycles import Cycles
from hpgen.continuation.endings import ending
from hpgen.continuation.exploration import STARTS, Exploration, Followed
from hpgen.continuation.points import described, leading_phase
from hpgen.continuation.tracing import STUCK, TOO_LONG
from hpgen.equilibria.fields import Field, single_parameters
from hpgen.equilibria.multistart import scattered
from hpgen.equilibria.search_box import SearchBox
from hpgen.errors import InputError
from hpgen.results.bifurcations import Bifurcation, Bifurcations, Branch
from hpgen.runtime.arguments import Values, named, whole_number
from hpgen.runtime.kernels import Kernels

if TYPE_CHECKING:
    from hpgen.spec.record import Spec

_LONGEST_PERIOD = 64
_SWITCH = (
    "the flow may jump at a switch, where points of rest were not followed and eigenvalues do not decide "
    "stability: equilibria covers these"
)


def checked_field(kernels: Kernels, axes: Sequence[Axis], params: Values | None) -> Field:
    """With each axis at its middle."""
    model, given = kernels.description, named("params", params, kernels.description, variables=False)
    if twice := [axis.name for axis in axes if axis.name in given]:
        raise InputError(f"{twice[0]} is swept, so it cannot be set too: keep one")
    middle = single_parameters(kernels, given) | {axis.name: float(axis.value(0.5)) for axis in axes}
    field = Field(kernels, middle)
    for axis in axes:
        ends = [middle | {axis.name: end} for end in (axis.low, axis.high)]
        if model.discrete and any((Field(kernels, end).lags != field.lags).any() for end in ends):
            raise InputError(
                f"{axis.name} sets a lag of a map, which is whole generations: call equilibria for each value"
            )
        for end in ends:
            single_parameters(kernels, end)
    within = Field(kernels, middle | {axis.name: float(axis.value(0.37)) for axis in axes})
    within.require_autonomous()
    states = scattered(within, SearchBox.of(field, None), 200)
    if not np.isfinite(within.lag_jacobians(states)).all(axis=(1, 2, 3)).any():
        raise InputError(f"{model.name} is undefined at these parameters: check for a division by 0")
    return field.held([axis.name for axis in axes])


def checked_periods(period: Any, discrete: bool) -> list[int]:
    given = list(period) if isinstance(period, Sequence | np.ndarray) and not isinstance(period, str) else []
    periods = sorted({whole_number("period", item, 1, _LONGEST_PERIOD) for item in given or [period]})
    if periods != [1] and not discrete:
        raise InputError("period counts generations, so it is for maps: orbit_diagram shows a flow's cycles")
    return periods


def explorer(
    field: Field, axis: Axis, search: SearchBox, starts: int = STARTS
) -> Callable[[int], Exploration]:
    @cache
    def explored(period: int) -> Exploration:
        halves = None if period % 2 else explored(period // 2)
        return Exploration(Cycles(field, [axis], period), search, halves, starts)

    return explored


def gaps_of(found: Exploration) -> list[str]:
    """What was seen and not followed."""
    cycles, gaps = found.whole.cycles, []
    what = "equilibria" if cycles.period == 1 else f"cycles of period {cycles.period}"
    for present in found.crowded:
        names = np.array(cycles.field.model.variable_names)[present.reshape(cycles.period, -1).any(axis=0)]
        gaps.append(f"the {what} with {', '.join(names)} are not isolated, so they were not followed")
    if any(TOO_LONG in branch.spectra.ends for branch in found.branches):
        gaps.append("a branch is too long to follow: bound its variables with a box")
    for branch in found.branches:
        for side in (side for side in (0, -1) if branch.spectra.ends[side] == STUCK):
            (axis,), values = cycles.axes, branch.face.located([branch.spectra.nodes[side]])[1]
            place = f"{axis.name} = {values[0, axis.column]:.4g}"
            gaps.append(f"a branch of {what} ends at {place}, where the model may jump or be undefined")
    if not found.exhausted:
        gaps.append(f"there are more branches of {what} than the {len(found.branches)} that were followed")
    if not all(branch.spectra.resolved for branch in found.branches):
        gaps.append(
            "the eigenvalues change too fast to resolve, so crossings may be missing: narrow the range"
        )
    return gaps


def gaps_on_switches(kernels: Kernels, spec: Callable[[], "Spec"]) -> list[str]:
    if kernels.description.discrete or not kernels.description.piecewise:
        return []
    from hpgen.derive.setting import Setting
    from hpgen.derive.sliding import may_slide

    return [_SWITCH] * may_slide(Setting(spec()))


def bifurcations(
    kernels: Kernels,
    spec: Callable[[], "Spec"],
    sweep: tuple[str, Any],
    period: Any,
    params: Values | None,
    box: Mapping[str, Any] | None,
) -> Bifurcations:
    from hpgen.equilibria.jets import Jets

    model = kernels.description
    axis, periods = Axis.checked(model, *sweep), checked_periods(period, model.discrete)
    field = checked_field(kernels, [axis], params)
    explored = explorer(field, axis, SearchBox.of(field, box))
    branches: list[Branch] = []
    points: list[Bifurcation] = []
    with np.errstate(all="ignore"):
        for item in sorted((b for n in periods for b in explored(n).branches), key=_position):
            for crossing in item.crossings:
                point = described(item.face, Jets(spec()), crossing, len(branches))
                # A range that starts where a rate is 0 starts at a point that is no bifurcation.
                idle = point.criticality == "degenerate" and point.value in (axis.low, axis.high)
                if (
                    point._matters
                    and not idle
                    and not any(_same(point, other, item, axis) for other in points)
                ):
                    points.append(point)
            branches.append(_branch(item))
    gaps = [gap for n in periods for gap in gaps_of(explored(n))]
    return Bifurcations(
        model,
        axis.name,
        (axis.low, axis.high),
        tuple(branches),
        tuple(sorted(points, key=lambda point: (float(f"{point.value:.10g}"), point.branch))),
        {name: value for name, value in field.params.items() if name != axis.name},
        tuple(dict.fromkeys([*gaps, *gaps_on_switches(kernels, spec)])),
        field.totals,
    )


def _position(item: Followed) -> tuple[Any, ...]:
    """From the emptiest face to the interior, as the equilibria are."""
    face, nodes = item.face, item.spectra.nodes
    states, values = face.located([nodes[0], nodes[-1]])
    first = values[0, face.cycles.axes[0].column]
    sizes = [float(f"{value:.5g}") for value in (first, *states[-1].max(axis=0))]
    return face.cycles.period, face.present.sum(), (~face.present).tolist(), sizes


def _same(point: Bifurcation, other: Bifurcation, item: Followed, axis: Axis) -> bool:
    """Where two branches cross, each of them finds the point."""
    if point.period != other.period or abs(axis.unit(point.value) - axis.unit(other.value)) > 1e-8:
        return False
    if point.kind != other.kind and (point.frequency or other.frequency):
        return False
    own, theirs = (np.array(list(item.cycle.values())).T.ravel() for item in (point, other))
    return bool((abs(own - theirs) <= 1e-6 * (abs(own) + item.face.sizes)).all())


def _branch(item: Followed) -> Branch:
    face, spectra, cycles = item.face, item.spectra, item.face.cycles
    marks = [*spectra.pitchfork_turns(), *((c.place, c.node, c.eigenvalues) for c in item.crossings)]
    places = np.r_[np.arange(len(spectra.nodes)), [place for place, _, _ in marks]]
    # A crossing takes the place of a node that it falls on.
    order = len(places) - 1 - np.unique(places[::-1], return_index=True)[1]
    nodes = [*spectra.nodes, *(node for _, node, _ in marks)]
    states, values = face.located([nodes[k] for k in order])
    table = np.r_[spectra.table, np.full((len(marks), spectra.table.shape[1]), np.nan)]
    for row, (_, _, eigenvalues) in zip(table[len(spectra.nodes) :], marks, strict=True):
        row[: len(eigenvalues)] = eigenvalues[: len(row)]
    stable = np.r_[spectra.stable(), np.zeros(len(marks), bool)][order]
    values, ends = values[:, cycles.axes[0].column], []
    for side in (0, -1):
        reason, states[side], (values[side],) = ending(face, spectra.nodes[side], spectra.ends[side], side)
        ends.append(reason)
    states = np.roll(states, -leading_phase(states[len(states) // 2]), axis=1)
    return Branch(cycles.period, values, cycles.by_name(states), table[order], stable, (ends[0], ends[1]))
