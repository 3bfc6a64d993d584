"""Equilibria by Newton's method from many starts on every face at once: quick, and no proof.

Densities move on a logarithmic scale, with per-capita equations, which keeps each start on its face.
"""

import numpy as np

from hpgen.equilibria.fields import Field
from hpgen.equilibria.search_box import SearchBox
from hpgen.runtime.arguments import Floats

_STARTS, _LEAST_ON_A_FACE = 400, 6
_ROUNDS = 90
_LONGEST_STEP = 2.0
_SAME = 1e-7
"""Rounding splits a double root into two that lie about the root of the machine's precision apart."""
_EPSILON = np.finfo(float).eps


def multistart(field: Field, search: SearchBox) -> Floats:
    field.require_autonomous()
    states = scattered(field, search, _STARTS)
    present = search.real | (states != 0)
    with np.errstate(all="ignore"):
        states, errors, _ = converged(field, search, states, present)
        units = _units(field, search, states, field.residual_jacobian(states))
    kept: list[int] = []
    pending = np.argsort(errors, kind="stable")
    pending = pending[search.holds(states[pending])]
    while len(pending):
        kept.append(first := pending[0])
        reach = (_SAME + 8 * (errors[first] + errors[pending]))[:, None] * units[first]
        pending = pending[(abs(states[pending] - states[first]) > reach).any(axis=1)]
    return states[kept]


def nearby(field: Field, search: SearchBox, state: Floats) -> Floats | None:
    """The equilibrium that Newton's method reaches from one state, on the same face."""
    with np.errstate(all="ignore"):
        states = converged(field, search, state[None], (search.real | (state != 0))[None])[0]
    return states[0] if len(states) else None


def scattered(field: Field, search: SearchBox, count: int) -> Floats:
    """About this many states, on every face, and most of them on the fuller ones."""
    faces = search.faces()[0]
    weights = np.maximum(faces.sum(axis=1), 0.01) ** 2
    counts = np.maximum(count * weights // weights.sum(), _LEAST_ON_A_FACE)
    present = np.repeat(faces, counts.astype(int), axis=0)
    return _starts(field, search, len(present)) * present


def _starts(field: Field, search: SearchBox, count: int) -> Floats:
    """Around the initial state, ever more widely, or across the bounds that were chosen."""
    random, shape = np.random.default_rng(1), (count, len(field.initial))
    widths = random.uniform(0.3, 2.5 + np.log(search.scale) / 2, (count, 1))
    near = (
        field.sizes
        * np.exp(widths * random.standard_normal(shape))
        * np.where(search.real, random.choice([-1, 1], shape), 1)
    )
    across = random.uniform(search.corners[0], search.corners[1], shape)
    outside = (near < search.corners[0]) | (near > search.corners[1])
    return np.where(search.chosen & (outside | (random.random((count, 1)) < 0.5)), across, near)


def _units(field: Field, search: SearchBox, states: Floats, slopes: Floats) -> Floats:
    """What errors are relative to. Near 0, a real variable is lost among the other terms of its equations."""
    sizes = np.nan_to_num(abs(slopes), posinf=0)
    rivals = np.where(sizes > 0, sizes @ abs(states)[..., None] / sizes, np.inf).min(axis=1)
    return abs(states) + search.real * (1e6 * search.floor + 1e-3 * np.minimum(rivals, field.sizes))


def converged(
    field: Field,
    search: SearchBox,
    states: Floats,
    present: np.ndarray,
    values: Floats | None = None,
    rounds: int = _ROUNDS,
) -> tuple[Floats, Floats, np.ndarray]:
    """The roots that were reached, the relative error of each, and which start it came from.

    `values` gives each start its own parameters.
    """
    identity, last, starts = np.eye(states.shape[1]), np.full(len(states), np.inf), np.arange(len(states))
    found, errors, origins = [states[:0]], [last[:0]], [starts[:0]]
    for _ in range(rounds):
        if not len(states):
            break
        own = None if values is None else values[starts]
        residual, slopes = field.residual(states, own), field.residual_jacobian(states, own)
        dense = present & ~search.real
        units = _units(field, search, states, slopes)
        noise = _EPSILON * (np.nan_to_num(abs(slopes) * present[:, None, :]) @ abs(states)[..., None])[..., 0]
        noise += _EPSILON * abs(states) * field.model.discrete
        # The derivative of residual/x by log x, times x, has this further term on its diagonal.
        matrix = slopes * units[:, None, :] - identity * (residual * dense)[:, None, :]
        matrix = np.where(present[:, :, None] & present[:, None, :], matrix, identity)
        regular = np.isfinite(np.linalg.slogdet(np.nan_to_num(matrix))[1]) & np.isfinite(matrix).all(
            axis=(1, 2)
        )
        inverse = np.linalg.inv(np.where(regular[:, None, None], matrix, identity))
        step = (inverse @ (residual * present)[..., None])[..., 0]
        blur = (abs(inverse) @ (noise * present)[..., None])[..., 0]
        stride, uncertainty = abs(step).max(axis=1), blur.max(axis=1)
        step *= np.minimum(1, _LONGEST_STEP / np.maximum(stride, 1e-300))[:, None]
        states = np.where(dense, states * np.exp(-step), states - step * units * present)
        arrived = (stride < 1e-14) | ((stride < 1e-7) & (stride >= 0.9 * last))
        good = (
            regular & arrived & (uncertainty < 1e-6) & (present | (abs(residual) <= 1e3 * noise)).all(axis=1)
        )
        rounding = search.real & (abs(states) < search.floor * 1e-12 + 4 * blur * units)
        found.append(np.where(rounding, 0, states)[good])
        errors.append((stride + uncertainty)[good])
        origins.append(starts[good])
        sizes = np.where(present, abs(states), 1)
        within = (sizes < 1e15 * search.scale).all(axis=1) & (
            (sizes > 1e-15 * search.floor) | search.real
        ).all(axis=1)
        going = regular & ~arrived & within
        states, present, last, starts = states[going], present[going], stride[going], starts[going]
    return np.concatenate(found), np.concatenate(errors), np.concatenate(origins)
