"""Where an eigenvalue crosses the border of stability along a branch.

The eigenvalues' distances beyond the border, sorted, are continuous along a branch. A crossing is a zero of
one of them, so a neutral saddle is never taken for one, and the same test serves maps, flows and delays.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from hpgen.continuation.faces import Face
from hpgen.continuation.paths import between
from hpgen.continuation.tracing import RANGE_ENDS, Node, Path, distance
from hpgen.equilibria.delay_roots import reach
from hpgen.runtime.arguments import Floats

_NEUTRAL = 1e-11
_FINEST = 1e-7
_MOST_SAMPLES = 4000


def margins(values: np.ndarray, discrete: bool) -> Floats:
    """Positive on the unstable side."""
    sizes = abs(values)
    return np.minimum(sizes - 1, np.log(np.maximum(sizes, 1))) if discrete else values.real


@dataclass(frozen=True)
class Crossing:
    place: float
    """In nodes from the start of the branch."""
    node: Node
    eigenvalues: np.ndarray
    rank: int
    """Of the eigenvalue that crosses."""
    on_border: int
    """How many eigenvalues lie there."""
    jumps: bool
    turns: bool
    """Whether the branch turns back in the parameter."""


class Spectra:
    """The eigenvalues along a path, at nodes so close that no crossing hides between two of them."""

    def __init__(self, face: Face, path: Path) -> None:
        self.face, self.ends, self.discrete = face, path.ends, face.cycles.discrete
        self.nodes, self.values = list(path.nodes), self._at(path.nodes)
        self._measure()
        while len(doubtful := self._doubtful()) and len(self.nodes) < _MOST_SAMPLES:
            added = [between(face, self.nodes[k], self.nodes[k + 1], 0.47) for k in doubtful]
            for k, node, values in reversed(list(zip(doubtful, added, self._at(added), strict=True))):
                self.nodes.insert(k + 1, node)
                self.values.insert(k + 1, values)
            self._measure()
        self.resolved = not len(doubtful)

    def _at(self, nodes: list[Node]) -> list[np.ndarray]:
        return self.face.cycles.eigenvalues(*self.face.located(nodes))

    def _measure(self) -> None:
        self.table = np.full((len(self.values), max(1, *map(len, self.values))), complex(np.nan, np.nan))
        for row, values in zip(self.table, self.values, strict=True):
            row[: len(values)] = values
        self.margins = margins(self.table, self.discrete)
        rates = np.nan_to_num(np.fmax.reduce(abs(self.table[:, : self.face.cycles.count]), axis=1))
        self.scales = np.ones(len(rates)) if self.discrete else np.maximum(rates, np.median(rates))
        self.signs = np.sign(self.margins) * (abs(self.margins) > _NEUTRAL * self.scales[:, None])

    def _doubtful(self) -> np.ndarray:
        lengths = np.array([distance(*pair) for pair in pairwise(self.nodes)])
        # An eigenvalue touches the border where a branch passes through a pitchfork.
        bridged = np.array([first.bridged and second.bridged for first, second in pairwise(self.nodes)])
        doubts = (self._may_dip(lengths) & ~bridged) | self._changes_much() | self._lags_move_far()
        return np.flatnonzero(doubts & (lengths > _FINEST))

    def _may_dip(self, lengths: Floats) -> np.ndarray:
        """Whether the chords on both sides, carried on, reach the border within the interval."""
        slopes = np.diff(self.margins, axis=0) / lengths[:, None]
        waits = self.margins[1:-1] / -slopes[:-1], self.margins[1:-1] / slopes[1:]
        left, right = (np.where(wait > 0, wait, np.inf) for wait in waits)
        unknown = np.zeros((1, slopes.shape[1]))
        reached = np.r_[unknown, left] + np.r_[right, unknown] < 2 * lengths[:, None]
        visible = np.maximum(abs(self.margins[1:]), abs(self.margins[:-1])) > 1e-9 * self.scales[1:, None]
        return (reached & visible & (self.signs[1:] * self.signs[:-1] > 0)).any(axis=1)

    def _changes_much(self) -> np.ndarray:
        """Whether the unstable eigenvalues change by more than one crossing, or one meeting of two."""
        sorts = self.table.imag > 0, *((self.table.imag == 0) & (self.table.real * s > 0) for s in (1, -1))
        pairs, above, below = (np.diff((sort & (self.signs > 0)).sum(axis=1)) for sort in sorts)
        meeting = (2 * pairs + above + below == 0) & (above * below == 0) & (abs(pairs) == 1)
        return (abs(pairs) + abs(above) + abs(below) > 1) & ~meeting

    def _lags_move_far(self) -> np.ndarray | bool:
        """A root on the border has the phase ω lag, which must not wind on unseen."""
        cycles, (states, values) = self.face.cycles, self.face.located(self.nodes)
        moves = abs(np.diff(cycles.lags(values), axis=0)).max(axis=1)
        if not moves.any():
            return False
        matrices = np.nan_to_num(cycles.matrices(states[1:], values[1:])[:, 0], posinf=0, neginf=0)
        return moves * np.array([reach(item) if item[1:].any() else 0 for item in matrices]) > 0.7

    def crossings(self) -> list[Crossing]:
        found: list[Crossing] = []
        for rank in np.flatnonzero(np.nan_to_num(np.diff(self.signs, axis=0)).any(axis=0)).tolist():
            for first, last, level in self._brackets(rank):
                ends = self.margins[[first, last]]
                if rank and (ends[:, rank] == ends[:, rank - 1]).all():
                    continue
                if rank and not self.discrete and self._oscillates_in_absent(first, rank):
                    continue
                crossing = self._located(rank, first, last, level)
                if crossing and all(distance(crossing.node, other.node) > 1e-9 for other in found):
                    found.append(crossing)
        return sorted(found, key=lambda crossing: crossing.place)

    def _oscillates_in_absent(self, place: int, rank: int) -> bool:
        """Whether it is an oscillation of variables that are absent, of which a long delay has many."""
        absent, root = ~self.face.present, self.table[place, rank]
        if not absent.any() or not root.imag:
            return False
        states, values = self.face.located([self.nodes[place]])
        matrices = self.face.cycles.linearised(states, values)[0, 0][:, absent][:, :, absent]
        lags, identity = self.face.cycles.lags(values)[0], np.eye(absent.sum())
        here, near = (
            abs(np.linalg.det(s * identity - np.tensordot(np.exp(-s * lags), matrices, 1)))
            for s in (root, root * (1 + 1e-6))
        )
        return bool(here < 1e-3 * near)

    def pitchfork_turns(self) -> list[tuple[float, Node, np.ndarray]]:
        """Where the branch turns back through a pitchfork: the place, the node and the eigenvalues."""
        places = [
            k + brentq(lambda share, k=k: self._node(k + share).tangent[-1], 0, 1, xtol=1e-6)
            for k, (first, second) in enumerate(pairwise(self.nodes))
            if first.bridged and second.bridged and first.tangent[-1] * second.tangent[-1] < 0
        ]
        return [(place, self._node(place), self._at([self._node(place)])[0]) for place in places]

    def _brackets(self, rank: int) -> list[tuple[int, int, float]]:
        """Two nodes, and the level that the margin passes: 0, or the edge of a neutral stretch."""
        signs = self.signs[:, rank]
        brackets: list[tuple[int, int, float]] = []
        for first, last in pairwise([-1, *np.flatnonzero(signs != 0).tolist(), len(signs)]):
            inner = [(k, step) for k, step in ((first, 1), (last, -1)) if 0 <= k < len(signs)]
            if len(inner) == 2 and (
                last - first <= 2 or distance(self.nodes[first], self.nodes[last]) < 1e-3
            ):
                brackets += [(first, last, 0.0)] * bool(signs[first] * signs[last] < 0)
            elif last - first == 2:
                end = 0 if first < 0 else len(signs) - 1
                meets = self.ends[end > 0] == RANGE_ENDS and not self._fades(rank, end, abs(end - 1))
                brackets += [(end, end, 0.0)] * meets
            elif last - first > 2:
                for k, step in inner:
                    level = signs[k] * _NEUTRAL * self.scales[k]
                    brackets += [(min(k, k + step), max(k, k + step), level)] * bool(np.isfinite(level))
        return brackets

    def _fades(self, rank: int, end: int, neighbour: int) -> bool:
        """Whether the eigenvalue comes to the border with no slope, as on a branch that runs to infinity."""
        slope = abs(self.margins[neighbour, rank]) / distance(self.nodes[end], self.nodes[neighbour])
        return bool(slope < 1e-6 * self.scales[end])

    def stable(self) -> np.ndarray:
        """At each node. An eigenvalue that fades into the border stays on its side."""
        found, leading = self.signs[:, 0] < 0, self.margins[:, 0]
        for order in (range(len(found)), range(len(found) - 1, -1, -1)):
            for last, k in pairwise(order):
                found[k] |= found[last] and leading[k] < 1e-3 * leading[last]
        return found

    def _node(self, place: float) -> Node:
        k = min(int(place), len(self.nodes) - 2)
        return between(self.face, self.nodes[k], self.nodes[k + 1], place - k)

    def _located(self, rank: int, first: int, last: int, level: float) -> Crossing | None:
        def margin(offset: float) -> float:
            values = self._at([self._node(first + offset)])[0]
            return float(margins(values, self.discrete)[rank]) if rank < len(values) else -self.scales[first]

        def beyond(offset: float) -> float:
            return margin(offset) - level

        if first != last and not beyond(0) * beyond(last - first) < 0:
            return None
        offset = 0.0 if first == last else brentq(beyond, 0, last - first, xtol=1e-13, disp=False)
        # An eigenvalue that only fades into the border, as a density does, crosses nothing.
        if level and max(abs(margin(np.clip(offset + s, 0, 1))) for s in (-1e-4, 1e-4)) < 1e3 * abs(level):
            return None
        node = self._node(first + offset)
        if not node.orientation and not node.bridged and distance(self.nodes[first], self.nodes[last]) > 1e-4:
            self.resolved = False
            return None
        values = self._at([node])[0]
        sizes = abs(margins(values, self.discrete)) / self.scales[first]
        sides = abs(self.margins[[first, last], rank]).max() / self.scales[first]
        jumps = rank >= len(values) or sizes[rank] > max(1e-3 * sides, 1e-9)
        if jumps and abs(node.point[-1] - 0.5) > 0.5 - _FINEST:
            return None  # Rounding, on the way to a pole at the end of the range.
        on_border = 0 if jumps else (sizes <= max(1e-9, 10 * sizes[rank])).sum()
        turns = self.nodes[first].tangent[-1] * self.nodes[last].tangent[-1] < 0
        return Crossing(first + offset, node, values, rank, int(on_border), bool(jumps), bool(turns))
