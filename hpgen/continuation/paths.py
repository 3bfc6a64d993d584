"""The points of a traced curve that lie between its nodes."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import polynomial

from hpgen.continuation.tracing import Node, System, corrected, distance
from hpgen.runtime.arguments import Floats

_CLOSE = 2e-4
_SAME = 1e-7
_OFFSETS = (-1, -0.5, 0, 1, 1.5, 2)


def _hermite(ends: Sequence[Floats], tangents: Sequence[Floats], share: Floats) -> tuple[Floats, Floats]:
    """The cubic through both ends along their tangents, and its slope."""
    chord = ends[1] - ends[0]
    length = np.linalg.norm(chord, axis=-1, keepdims=True)
    first, second = (tangent * length - chord for tangent in tangents)
    rest = 1 - share
    point = ends[0] + share * chord + share * rest * (rest * first - share * second)
    return point, chord + rest * (1 - 3 * share) * first + share * (3 * share - 2) * second


def between(system: System, first: Node, second: Node, share: float) -> Node:
    if share in (0, 1):
        return second if share else first
    if first.bridged and second.bridged and (node := _across(system, first, second, share)):
        return node
    guess, slope = _hermite((first.point, second.point), (first.tangent, second.tangent), np.array(share))
    node = corrected(system, guess, tangent := slope / np.linalg.norm(slope))
    return node if node and math.dist(node.point, guess) <= distance(first, second) else Node(guess, tangent)


def _across(system: System, first: Node, second: Node, share: float) -> Node | None:
    """Where another curve crosses, a polynomial through points that keep clear of the crossing."""
    chord = second.point - first.point
    normal, points = chord / np.linalg.norm(chord), []
    for offset in _OFFSETS:
        end, beyond = (first, offset) if offset <= 0 else (second, offset - 1)
        guess = end.point + beyond * (chord @ normal) / (end.tangent @ normal) * end.tangent
        if (node := corrected(system, guess, normal)) is None:
            return None
        points.append(node.point - first.point)
    powers = polynomial.polyfit(_OFFSETS, np.array(points), len(_OFFSETS) - 1)
    slope = np.asarray(polynomial.polyval(share, polynomial.polyder(powers)))
    return Node(first.point + polynomial.polyval(share, powers), slope / np.linalg.norm(slope), bridged=True)


def _nearest_segments(nodes: Sequence[Node], points: Floats) -> tuple[np.ndarray, Floats]:
    """For each point, the chord nearest to it and the share of that chord."""
    places = np.array([node.point for node in nodes])
    starts, chords = places[:-1], np.diff(places, axis=0)
    lengths = np.maximum((chords**2).sum(axis=1), 1e-300)
    along = points @ chords.T - (starts * chords).sum(axis=1)
    shares = np.clip(along / lengths, 0, 1)
    gaps = (starts**2).sum(axis=1) - 2 * points @ starts.T + shares * (shares * lengths - 2 * along)
    segments = gaps.argmin(axis=1)
    return segments, shares[np.arange(len(points)), segments]


def lie_close(nodes: Sequence[Node], points: Floats) -> np.ndarray:
    """A quick test of many points, by interpolation alone."""
    segments, shares = _nearest_segments(nodes, points)
    places, tangents = (np.array([getattr(node, key) for node in nodes]) for key in ("point", "tangent"))
    sides = segments, segments + 1
    near, slopes = _hermite([places[k] for k in sides], [tangents[k] for k in sides], shares[:, None])
    along = np.clip(np.vecdot(points - near, slopes) / np.vecdot(slopes, slopes), -0.1, 0.1)
    return np.linalg.norm(points - near - along[:, None] * slopes, axis=1) < _CLOSE


def lies_on(system: System, nodes: Sequence[Node], point: Floats) -> bool:
    """An exact test of one solution, which tells two curves apart however close they run."""
    (segment,), (share,) = _nearest_segments(nodes, point[None])
    first, second = nodes[segment : segment + 2]
    normal = (second.point - first.point) / distance(first, second)
    guess = first.point + share * (second.point - first.point)
    if math.dist(guess, point) > 0.1 * distance(first, second) + _CLOSE:
        return False
    met = corrected(system, guess + ((point - guess) @ normal) * normal, normal)
    return met is None or math.dist(met.point, point) < _SAME
