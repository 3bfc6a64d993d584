"""Follows the curve where m equations in m + 1 unknowns hold, by pseudo-arclength steps (Keller 1977)."""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from hpgen.runtime.arguments import Floats

RANGE_ENDS = "the range ends"
CLOSED = "it closes on itself"
SETTLED = "an unknown runs to a limit while the parameters stand still"
STUCK = "Newton's method fails, as where the model jumps or is undefined"
TOO_LONG = "it is too long to follow"

_ACROSS = 1 / 80
"""The longest step, as a share of a parameter's range."""
_TURN, _SKEW = 0.1, 0.12
_SHORTEST = 2e-10
_BLURRED = 3e-5
"""Over a shorter step, the errors of the tangents can outweigh their change."""
_BRIDGE = 5e-4
_MOST_NODES = 3000


class System(Protocol):
    """Its unknowns are scaled so that a distance of 1 is far."""

    @property
    def units(self) -> slice:
        """The unknowns that are parameters, each running from 0 to 1."""

    @property
    def settled(self) -> float:
        """The curve has ended when the parameters move by less, for each unit of its length."""

    def __call__(self, points: Floats) -> tuple[Floats, Floats]:
        """The residuals and their Jacobians, at each row."""

    def barrier(self, last: Floats, point: Floats) -> str:
        """Why the curve may not go on from the one to the other; empty if it may."""


@dataclass(frozen=True)
class Node:
    point: Floats
    tangent: Floats
    orientation: float = 0.0
    """It changes where another curve crosses or a step has jumped to a neighbour; 0 if interpolated."""
    bridged: bool = False
    """Between two such nodes another curve crosses, and interpolation is better than Newton's method."""


@dataclass(frozen=True)
class Path:
    nodes: list[Node]
    ends: tuple[str, str]


def normalised(residuals: Floats, jacobians: Floats) -> tuple[Floats, Floats]:
    sizes = abs(jacobians).max(axis=-1)
    sizes[sizes == 0] = 1
    return residuals / sizes, jacobians / sizes[..., None]


def corrected(system: System, guess: Floats, normal: Floats, rounds: int = 9) -> Node | None:
    """The point of the curve in the plane through the guess, with its tangent along the plane's normal."""
    size, point, last = len(guess), guess, math.inf
    matrix, sides = np.empty((size, size)), np.zeros((size, 2))
    matrix[-1], sides[-1, 1] = normal, 1
    for _ in range(rounds):
        sides[:-1, 0], matrix[:-1] = (part[0] for part in normalised(*system(point[None])))
        try:
            step, tangent = np.linalg.solve(matrix, sides).T
        except np.linalg.LinAlgError:
            return None
        point, stride = point - step, abs(step).max()
        # The second test accepts a point whose steps have reached the level of rounding.
        if stride < 1e-10 or last / 2 < stride < 1e-8:
            return Node(point, tangent / math.sqrt(tangent @ tangent), np.linalg.slogdet(matrix)[0])
        if not stride < min(2 * last, 1):
            return None
        last = stride
    return None


def started(system: System, point: Floats) -> Node | None:
    """None unless exactly one curve passes there."""
    jacobian = normalised(*system(point[None]))[1][0]
    if not np.isfinite(jacobian).all():
        return None
    _, sizes, directions = np.linalg.svd(jacobian)
    return corrected(system, point, directions[-1]) if sizes[-1] > 1e-9 else None


def trace(system: System, start: Node) -> Path:
    """Both ways from the start, and so that the first parameter rises from end to end."""
    ahead, last = _Walk(system, start).to_the_end()
    behind, first = ([], last) if last == CLOSED else _Walk(system, _turned(start)).to_the_end()
    nodes = [*map(_turned, behind[:0:-1]), *ahead]
    if nodes[0].point[system.units][0] > nodes[-1].point[system.units][0]:
        return Path([*map(_turned, nodes[::-1])], (last, first))
    return Path(nodes, (first, last))


def _turned(node: Node) -> Node:
    return replace(node, tangent=-node.tangent, orientation=-node.orientation)


def _angle(first: Floats, second: Floats) -> float:
    return math.acos(max(-1.0, min(1.0, float(first @ second))))


def _skew(first: Node, second: Node) -> float:
    """How far the chord is from the mean of the tangents, beside their difference.

    No choice of units changes this, so it shows a jump between two curves that run side by side.
    """
    if (length := distance(first, second)) < _BLURRED:
        return 0.0
    chord, mean = (second.point - first.point) / length, first.tangent + second.tangent
    gap = math.dist(chord, mean / math.sqrt(mean @ mean))
    return gap / (math.dist(first.tangent, second.tangent) + 1e-3)


def distance(first: Node, second: Node) -> float:
    return math.dist(first.point, second.point)


class _Walk:
    def __init__(self, system: System, start: Node) -> None:
        self.system, self.nodes, self.step = system, [start], _ACROSS / 64
        self.obstacle = ""

    def to_the_end(self) -> tuple[list[Node], str]:
        while not (reason := self._advance()):
            if len(self.nodes) > _MOST_NODES:
                return self.nodes, TOO_LONG
        return self.nodes, reason

    def _advance(self) -> str:
        """Takes a step, or shortens the next one. Gives the reason if the curve has ended."""
        system, last = self.system, self.nodes[-1]
        units, slopes = last.point[system.units], last.tangent[system.units]
        rooms = np.where(slopes > 0, 1 - units, units) / np.maximum(abs(slopes), 1e-300)
        if (rooms * abs(slopes))[abs(slopes) > 1e-14].min(initial=1) < 1e-12:
            return RANGE_ENDS
        # Far from its start, a curve is mostly on its way to 0 or to infinity, on a logarithmic scale.
        far = distance(last, self.nodes[0])
        step = min(self.step, _ACROSS / max(abs(slopes).max(), 1e-9), np.clip(0.1 * far - 0.05, 0.05, 0.5))
        normal = last.tangent
        if step >= rooms.min():
            step, side = rooms.min(), system.units.start + rooms.argmin()
            normal = np.sign(normal[side]) * np.eye(len(normal))[side]
        node = self._tried(last, step, normal)
        if node is not None and node.orientation != last.orientation:
            span = min(_BRIDGE, _TURN / 2 * step / max(_angle(last.tangent, node.tangent), 1e-9))
            if step > max(span / 16, 1e-8):
                node = None
            elif self._bridged(node, span):
                return ""
        elif node is not None and _skew(last, node) > 3 * _SKEW:
            node = None
        if node is None:
            self.step = step / 2.3
            return "" if self.step > _SHORTEST or self._round_a_corner() else self._why_stuck()
        if len(self.nodes) > 4 and self._passes_the_start(last, node):
            self.nodes.append(self.nodes[0])
            return CLOSED
        self.nodes.append(node)
        strain = max(_angle(last.tangent, node.tangent) / _TURN, min(9, (_skew(last, node) / _SKEW) ** 2))
        self.step = step / max(strain, 0.5)
        moved = abs(node.point - last.point)[system.units].max()
        return SETTLED if far > 2 and step > 0.01 and moved < system.settled * step else ""

    def _tried(self, last: Node, step: float, normal: Floats) -> Node | None:
        guess = last.point + step * last.tangent
        node, self.obstacle = corrected(self.system, guess, normal), ""
        if node is None or math.dist(node.point, guess) > 1.5 * _TURN * abs(step) + 1e-12:
            return None
        if _angle(last.tangent, node.tangent) > 2 * _TURN:
            return None
        self.obstacle = self._barrier(last, node)
        return None if self.obstacle else node

    def _barrier(self, last: Node, node: Node) -> str:
        if abs(node.point[self.system.units] - 0.5).max() > 0.5 + 1e-13:
            return RANGE_ENDS
        return self.system.barrier(last.point, node.point)

    def _bridged(self, crossing: Node, span: float) -> bool:
        """Replaces the nodes that have closed in on a crossing by one on each side of it."""
        before, after = (self._tried(crossing, side * span, crossing.tangent) for side in (-1, 1))
        if before is None or after is None or distance(self.nodes[0], crossing) < 1.5 * span:
            return False
        while distance(self.nodes[-1], crossing) < 1.5 * span:
            self.nodes.pop()
        self.nodes += [replace(before, bridged=True), replace(after, bridged=True)]
        self.step = 2 * span
        return True

    def _round_a_corner(self) -> bool:
        """At a kink of the model the tangent jumps, and the curve may go on to either side of it."""
        last = self.nodes[-1]
        jacobian = normalised(*self.system((last.point + 1e-7 * last.tangent)[None]))[1][0]
        if self.obstacle or not np.isfinite(jacobian).all():
            return False
        beyond = np.linalg.svd(jacobian)[2][-1]
        for tangent in (beyond, -beyond) if abs(beyond @ last.tangent) < math.cos(_TURN) else ():
            if node := self._tried(replace(last, tangent=tangent), 1e-6, tangent):
                self.nodes.append(node)
                self.step = 1e-5
                return True
        return False

    def _why_stuck(self) -> str:
        last = self.nodes[-1]
        units = self.system.units
        if not self.obstacle and abs(last.tangent[units]).max() < 1e-5 and distance(last, self.nodes[0]) > 1:
            return SETTLED
        return RANGE_ENDS if abs(last.point[units] - 0.5).max() > 0.5 - 1e-6 else self.obstacle or STUCK

    def _passes_the_start(self, last: Node, node: Node) -> bool:
        start = self.nodes[0]
        before, after = ((n.point - start.point) @ start.tangent for n in (last, node))
        if not before < 0 <= after or distance(last, start) + distance(start, node) > 1.1 * distance(
            last, node
        ):
            return False
        between = last.point + before / (before - after) * (node.point - last.point)
        met = corrected(self.system, between, start.tangent)
        return met is not None and distance(met, start) < 1e-7
