"""Points to follow branches from: Newton's method from many starts, with the parameter free to move too."""

from dataclasses import dataclass, replace

import numpy as np

from hpgen.continuation.cycles import Cycles
from hpgen.continuation.faces import STRETCH, Face
from hpgen.continuation.tracing import Node, corrected, normalised
from hpgen.equilibria.multistart import scattered
from hpgen.runtime.arguments import Floats

_ROUNDS = 45
_LONGEST_STEP = 2 / STRETCH
_TRANSIENT = 300
_KICK = 1e-3


@dataclass(frozen=True)
class Seeds:
    states: Floats
    units: Floats
    crowded: np.ndarray
    """The faces on which the solutions are not isolated, as a row of present entries each."""


def find_seeds(whole: Face, starts: int) -> Seeds:
    """Those that lie best for tracing come first. `whole` is the face on which every entry is present."""
    cycles, random = whole.cycles, np.random.default_rng(2)
    first = scattered(cycles.field, whole.search, max(200, min(starts, 8 * starts // whole.size)))
    units = random.permutation(np.arange(0.5, len(first)))[:, None] / len(first)
    states = first[:, None] if cycles.period == 1 else _guessed_cycles(cycles, first, units, random)
    flat = states.reshape(len(states), -1)
    usable = np.isfinite(flat).all(axis=1) & (cycles.real | (flat >= 0)).all(axis=1)
    face = replace(whole, present=(cycles.real | (flat > 0))[usable])
    points, present = _converged(face, face.coordinates(states[usable], units[usable]))
    if not len(points):
        return Seeds(states[:0], units[:0], present)
    face = replace(whole, present=present)
    states, units = face.states(points), points[:, face.units]
    good = whole.search.holds(states).all(axis=1) & face.stays_absent(states, cycles.values(units))
    for gap in face.gaps(points):
        good &= abs(gap).max(axis=1) > 1e-4
    _, sizes, directions = np.linalg.svd(np.nan_to_num(normalised(*face(points))[1]))
    isolated, across = sizes[:, -1] > 1e-9, abs(directions[:, -1, -1])
    # A line of equilibria at one value of the parameter is no branch, and the far tail of one is no start.
    kept = np.flatnonzero(good & isolated & (across > 1e-6) & (abs(units[:, 0] - 0.5) < 0.5))
    kept = kept[np.argsort(-(across * sizes[:, -1])[kept], kind="stable")]
    return Seeds(states[kept], units[kept], _crowded(present[good & ~isolated], units[good & ~isolated]))


def _crowded(present: np.ndarray, units: Floats) -> np.ndarray:
    """Singular points at a few values are only where branches cross."""
    faces, places = np.unique(present, axis=0, return_inverse=True)
    counts = [len(np.unique(units[places.ravel() == k].round(2))) for k in range(len(faces))]
    return faces[np.array(counts, int) > 4]


def _guessed_cycles(cycles: Cycles, first: Floats, units: Floats, random: np.random.Generator) -> Floats:
    """A third are pieces of orbits, a third the same after a transient, and a third are unrelated states."""
    values, orbit = cycles.values(units), [first] * (1 + cycles.ages.max())
    for _ in range(_TRANSIENT + cycles.period):
        past = np.stack([orbit[-1 - age] for age in cycles.ages], axis=1)[:, 1:]
        orbit.append(cycles.field.rhs(orbit[-1], values, past=past))
    early, late = orbit[cycles.ages.max() :][: cycles.period], orbit[-cycles.period :]
    unrelated = [random.permutation(abs(first) + (first == 0)) * np.sign(first) for _ in late]
    sorts = np.array([early, late, unrelated]).swapaxes(1, 2)
    return sorts[np.arange(len(first)) % 3, np.arange(len(first))]


def _converged(face: Face, points: Floats) -> tuple[Floats, np.ndarray]:
    """By steps of least length. For every other start the parameter counts as dear, and hardly moves."""
    weights = np.ones_like(points)
    weights[:, -1] = np.where(np.arange(len(points)) % 2, 0.3, 1e-3)
    present, damping = face.present, 1e-14 * np.eye(face.size)
    found, faces = [points[:0]], [present[:0]]
    for _ in range(_ROUNDS):
        if not len(points):
            break
        residual, jacobian = replace(face, present=present)(points)
        residual, jacobian = normalised(residual, jacobian * weights[:, None, :])
        regular = np.isfinite(jacobian).all(axis=(1, 2)) & np.isfinite(residual).all(axis=1)
        jacobian[~regular], residual[~regular] = 0, 0
        pulls = np.linalg.solve(jacobian @ jacobian.mT + damping, residual[..., None])
        step = (jacobian.mT @ pulls)[..., 0] * weights
        stride = abs(step).max(axis=1)
        points = points - step * np.minimum(1, _LONGEST_STEP / np.maximum(stride, 1e-300))[:, None]
        points[:, -1] = np.clip(points[:, -1], 0, 1)
        # An equation with no slope has no scale, so it must hold exactly.
        arrived = regular & (stride < 1e-11) & (abs(residual) <= 1e-10 * jacobian.any(axis=2)).all(axis=1)
        found.append(points[arrived])
        faces.append(present[arrived])
        going = regular & ~arrived & (stride > 1e-14)
        points, present, weights = points[going], present[going], weights[going]
    return np.concatenate(found), np.concatenate(faces)


def branching_off(face: Face, node: Node) -> list[tuple[Floats, Floats]]:
    """States and units on the other branch through a node at which the cycles' equations are singular."""
    states, values = face.located([node])
    flat, cycles = states.ravel(), face.cycles
    scales = np.where(face.present, face.rates(states)[0], face.sizes)
    slopes = cycles.slopes(states, values)[0] * scales / scales[:, None]
    if not np.isfinite(slopes).all():
        return []
    direction = np.linalg.svd(slopes)[2][-1]
    direction *= abs(direction) > 1e-7
    entering, found = ~face.present & (direction != 0), []
    for side in (direction, -direction):
        if (side[entering] < 0).any():
            continue
        wider = replace(face, present=face.present | entering)
        if entering.any():
            kicked = flat + _KICK**2 * side * scales
            guess = wider.coordinates(kicked[None], node.point[None, face.units])[0]
            normal = np.r_[entering, 0.0]
        else:
            normal = np.r_[side, 0] - (np.r_[side, 0] @ node.tangent) * node.tangent
            guess = node.point + _KICK * normal
        if (met := corrected(wider, guess, normal, 20)) and 0 < met.point[-1] < 1:
            found.append((wider.states(met.point[None]), met.point[None, face.units]))
    return found
