"""Proves how many roots a tiny box holds, and finds each to 60 digits, by Krawczyk's test in ball arithmetic.

If the operator maps a box into its interior, the box holds exactly one root (Moore 1977).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import flint
import numpy as np

from hpgen.algebra.balls import Ball, Balls, exact
from hpgen.equilibria.subsystems import Subsystem

Box = Sequence[Ball]
_MOST_BOXES = 4000
_SMALLEST = 1e-22
_REFINED = 1e-60


@dataclass(frozen=True)
class Root:
    enclosure: Box
    alone_in: Box


def values_at(system: Subsystem, box: Box) -> Balls:
    constants = {symbol: exact(value) for symbol, value in system.constants.items()}
    return Balls(constants | dict(zip(system.unknowns, box, strict=True)))


def krawczyk(system: Subsystem, box: Box) -> Box | None:
    """A box that holds every root of this one; None if it has none."""
    over, size = values_at(system, box), len(box)
    if any(over(equation).is_finite() and not over(equation).contains(0) for equation in system.equations):
        return None
    slopes = flint.arb_mat([[over(entry) for entry in row] for row in system.slopes])
    unknown = [flint.arb.nan()] * size
    if not all(item.is_finite() for item in (*slopes.entries(), *map(over, system.square))):
        return unknown
    centre = flint.arb_mat(size, 1, [ball.mid() for ball in box])
    offsets = flint.arb_mat(size, 1, list(box)) - centre
    residual = flint.arb_mat(size, 1, list(map(values_at(system, centre.entries()), system.square)))
    if not all(item.contains(0) for item in (residual + slopes * offsets).entries()):
        return None
    identity = flint.arb_mat(np.eye(size, dtype=int).tolist())
    inverse = slopes.mid().solve(identity, nonstop=True).mid()
    image = (centre - inverse * residual + (identity - inverse * slopes) * offsets).entries()
    if not all(item.is_finite() for item in image):
        return unknown
    return image if all(new.overlaps(old) for new, old in zip(image, box, strict=True)) else None


def is_inside(image: Box, box: Box) -> bool:
    return all(new.is_finite() and old.contains_interior(new) for new, old in zip(image, box, strict=True))


def isolate(system: Subsystem, cluster: np.ndarray, floor: np.ndarray) -> tuple[list[Root], list[Box]]:
    """The roots, and the boxes that stay undecided."""
    scales = np.maximum(abs(cluster).max(axis=0), 1e6 * floor).tolist()
    pending: list[Box] = [[flint.arb(low).union(high) for low, high in cluster.T.tolist()]]
    roots: list[Root] = []
    stuck: list[Box] = []

    def sizes(box: Box) -> list[float]:
        return [float(ball.rad()) / scale for ball, scale in zip(box, scales, strict=True)]

    for _ in range(_MOST_BOXES):
        if not pending:
            break
        box = pending.pop(0)
        # A root on an edge, or a side that has shrunk to nothing, would fail the test for the interior.
        size = max(sizes(box))
        wider = [
            ball + flint.arb(0, (0.1 * size + 1e-40) * scale) for ball, scale in zip(box, scales, strict=True)
        ]
        if (image := krawczyk(system, wider)) is None:
            continue
        if is_inside(image, wider):
            roots.append(Root(_refined(system, image, scales), wider))
        elif size < _SMALLEST:
            stuck.append(box)
        elif not image[0].is_finite():
            pending += _halves(box, sizes(box))
        elif all(new.overlaps(old) for new, old in zip(image, box, strict=True)):
            common = [
                new.intersection(old) if new.rad() < old.rad() else old
                for new, old in zip(image, box, strict=True)
            ]
            pending += [common] if max(sizes(common)) < size / 2 else _halves(common, sizes(common))
    return roots, stuck + pending


def _halves(box: Box, sizes: list[float]) -> list[Box]:
    side = sizes.index(max(sizes))
    ball = box[side]
    return [[*box[:side], ball.mid().union(end), *box[side + 1 :]] for end in (ball.lower(), ball.upper())]


def _refined(system: Subsystem, box: Box, scales: list[float]) -> Box:
    for _ in range(200):
        image = krawczyk(system, box)
        if image is None or not image[0].is_finite():
            break
        box = [new.intersection(old) for new, old in zip(image, box, strict=True)]
        if all(ball.rad() < _REFINED * scale for ball, scale in zip(box, scales, strict=True)):
            break
    return box
