"""The eigenvalues of an equilibrium, and the kind that they make it."""

from dataclasses import dataclass

import numpy as np

from hpgen.equilibria.delay_roots import rightmost_roots
from hpgen.equilibria.fields import Field
from hpgen.errors import InputError
from hpgen.runtime.arguments import Floats

_NEAR, _FAR = (1e-9, 1e-100), (1e-5, 1e-50)
"""A relative step, and the size that stands for a step from 0."""
_JUMP = 1e-6
ROUNDING = 1e-13
_ROUGHEST_ROOT = 1e-7
_LARGEST_STATE = 3000


@dataclass(frozen=True)
class Spectrum:
    eigenvalues: np.ndarray
    stable: bool | None
    kind: str
    shape: str
    matrices: Floats
    """The Jacobians by the present state and by the state each lag ago, within any level that is held."""
    switch: str = ""


SINGULAR = Spectrum(np.empty(0, complex), None, "singular", "", np.empty(0))


def spectrum(field: Field, state: Floats, exact: bool = False) -> Spectrum:
    """An `exact` state is right to its last digit, as one from Newton's method near a fold is not."""
    with np.errstate(all="ignore"):
        found = _linearisation(field, state, exact)
    return SINGULAR if found is None else judged(field, state, *found, np.r_[0, field.lags])


def judged(field: Field, state: Floats, matrices: Floats, doubt: Floats, lags: Floats) -> Spectrum:
    """Among the disturbances that keep the totals, if any are held."""
    if field.level:
        kept, (tangents,) = field.level.tangents(state, field.values[None])
        matrices, doubt = matrices[:, kept] @ tangents, doubt[:, kept] @ abs(tangents)
    return classified(matrices, doubt, lags, field.model.discrete)


def classified(matrices: Floats, doubt: Floats, lags: Floats, discrete: bool) -> Spectrum:
    """`doubt` is each entry's likely error."""
    values = eigenvalues(matrices, lags, discrete)
    endless = not discrete and matrices[lags > 0].any()
    if endless:
        # The Perron root, since the entries themselves depend on the variables' units.
        tolerance = 1e3 * abs(np.linalg.eigvals(doubt.sum(axis=0))).max() + 1e-10 * abs(values)
    else:
        # How far the entries' rounding errors can move each eigenvalue, which is far where two are equal.
        signs = np.random.default_rng(0).choice([-1, 1], (4, *matrices.shape))
        signs[0], signs[1] = 1, np.eye(matrices.shape[1])
        moved = [eigenvalues(matrices + doubt * pattern, lags, discrete) for pattern in signs]
        tolerance = np.max([abs(values[:, None] - other).min(axis=1) for other in moved], axis=0)
        tolerance += ROUNDING * abs(values)
    margins = abs(values) - 1 if discrete else values.real
    growing, neutral = margins > tolerance, abs(margins) <= tolerance
    shape = "focus" if abs(values[0].imag) > tolerance[0] else "node"
    if neutral.any():
        return Spectrum(values, False if growing.any() else None, "non-hyperbolic", shape, matrices)
    kind = "sink" if not growing.any() else "source" if growing.all() and not endless else "saddle"
    if kind == "saddle" and not endless:
        # Both the way in and the way out show near a saddle.
        shape = "focus" if (abs(values.imag) > tolerance).any() else "node"
    return Spectrum(values, kind == "sink", kind, shape, matrices)


def eigenvalues(matrices: Floats, lags: Floats, discrete: bool) -> np.ndarray:
    """Dominant first. `matrices` and `lags` start with those of the present."""
    used = (lags > 0) & matrices.any(axis=(1, 2))
    matrices, lags = (
        np.concatenate([matrices[lags == 0].sum(axis=0)[None], matrices[used]]),
        np.r_[0, lags[used]],
    )
    if not used.any():
        values = np.linalg.eigvals(matrices[0])
    else:
        values = np.linalg.eigvals(enlarged(matrices, lags)) if discrete else rightmost_roots(matrices, lags)
    return dominant_first(values, discrete)


def dominant_first(values: np.ndarray, discrete: bool) -> np.ndarray:
    values = values.astype(complex)
    return values[np.lexsort((-values.imag, -values.real, -abs(values) if discrete else -values.real))]


def remembered(lags: np.ndarray, used: np.ndarray | np.bool) -> list[tuple[int, int]]:
    """The variable and the age of each entry of a map's enlarged state. `used` is (lags, variables)."""
    oldest = (lags.round().astype(int)[:, None] * used).max(axis=0)
    if len(oldest) + oldest.sum() > _LARGEST_STATE:
        raise InputError(
            f"with its lags the state has over {_LARGEST_STATE} entries, too many for eigenvalues"
        )
    variables = range(len(oldest))
    return [(j, 0) for j in variables] + [(j, age + 1) for j in variables for age in range(oldest[j])]


def enlarged(matrices: Floats, lags: np.ndarray, used: np.ndarray | None = None) -> Floats:
    """A map's Jacobian on the state and as much of its past as it uses."""
    size, ages = matrices.shape[1], lags.round().astype(int)
    entries = remembered(lags, matrices.any(axis=1) if used is None else used)
    places = {entry: place for place, entry in enumerate(entries)}
    whole = np.zeros((len(places),) * 2)
    for (j, age), place in places.items():
        whole[:size, place] = matrices[ages == age][:, :, j].sum(axis=0)
        if age:
            whole[place, places[j, age - 1]] = 1
    return whole


def _linearisation(field: Field, state: Floats, exact: bool) -> tuple[Floats, Floats] | None:
    """The Jacobians and each entry's likely error; None at a pole, a kink, a jump, or 0/0 with no limit.

    A smooth change shrinks with the step that causes it, and a jump does not, whatever the units.
    """
    own = field.linearised(state[None])[0]
    if not np.isfinite(own).all():
        return None

    def by_parameters(step: float) -> Floats:
        varied = field.values * (1 + step * np.eye(len(field.values)))
        return abs(field.linearised(np.tile(state, (len(varied), 1)), varied) - own)

    near, far = by_parameters(_NEAR[0]), by_parameters(_FAR[0])
    terms = abs(own) + np.where(near < 0.1 * far, near, 0).sum(axis=0) / _NEAR[0]
    (spread, moved), (far_spread, far_moved) = _changes(field, state, *_NEAR), _changes(field, state, *_FAR)
    # The size of each equation's terms, beside which a change may be mere rounding.
    sizes = terms.sum(axis=0) @ abs(state) + field.model.discrete * abs(state)
    entries = terms + np.where(state == 0, 0, sizes[:, None] / abs(state))
    kinks = (spread > 0.1 * far_spread) & (spread > _JUMP * entries)
    jumps = (moved > 0.1 * far_moved) & (moved > _JUMP * sizes)
    if kinks.any() or (field.model.piecewise and jumps.any()):
        return None
    bends = spread / _NEAR[0] * (own != 0) * len(state)
    error = 0.0 if exact else _error_of_root(field, state, own, sizes + bends.sum(axis=0) @ abs(state))
    return own, ROUNDING * (terms + bends) + error * bends


def _error_of_root(field: Field, state: Floats, matrices: Floats, sizes: Floats) -> float:
    """The relative change of the root under the rounding of equations whose terms have these sizes."""
    free = state != 0
    slopes, sizes = matrices.sum(axis=0) - field.model.discrete * np.eye(len(state)), sizes.copy()
    if field.level:
        (_, (pivots,)), _, (rows,) = field.level.equations(state[None], field.values[None])
        slopes[pivots], sizes[pivots] = rows, abs(rows) @ abs(state)
    try:
        moves = abs(np.linalg.inv(slopes[free][:, free])) @ sizes[free] / abs(state[free])
    except np.linalg.LinAlgError:
        return _ROUGHEST_ROOT
    return float(np.fmin(np.finfo(float).eps * moves.max(initial=0), _ROUGHEST_ROOT))


def _changes(field: Field, state: Floats, step: float, small: float) -> tuple[Floats, Floats]:
    """How far the Jacobians differ among the neighbours of a state, and the residuals from 0."""
    # The neighbours lie within the domain, where max(x, 0) has no kink.
    inside = np.where((state == 0) & ~field.real, small, state)
    # A tiny step from 0 would be rounded away before it reached a kink such as that of abs(exp(x) - 1).
    least = np.where(field.real & field.model.piecewise, step * field.sizes, small / 2)
    nudges = np.diag(np.where(state == 0, least, step * state))
    neighbours = np.concatenate([inside + nudges, inside - nudges])
    around, values = field.lag_jacobians(neighbours), field.residual(neighbours)
    if not (usable := np.isfinite(around).all(axis=(1, 2, 3))).any():
        return np.zeros(around.shape[1:]), np.zeros(len(state))
    return np.ptp(around[usable], axis=0), abs(values[usable]).max(axis=0)
