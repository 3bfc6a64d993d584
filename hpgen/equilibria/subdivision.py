"""Splits and shrinks a box until only tiny boxes are left around its roots."""

from collections.abc import Collection

import numpy as np
import sympy as sp

from hpgen.algebra.enclosures import Boxes
from hpgen.equilibria.contraction import Contractor
from hpgen.equilibria.subsystems import Subsystem

_TINY_WIDTH = 1e-6
_FEW = 12
_FOLLOWING = 0.03
_MOST_ROUNDS = 400
_MOST_CLUSTERS = 500


def subdivide(
    system: Subsystem, box: np.ndarray, floor: np.ndarray, budget: int, free: Collection[sp.Symbol]
) -> tuple[Boxes, Boxes]:
    """Clusters of tiny boxes, and the boxes left when the budget ran out. Sizes below `floor` count as 0.

    The `free` unknowns are split first, since the others narrow with them.
    """
    urgency = np.array([1 if x in free else _FOLLOWING for x in system.unknowns])
    contractor, boxes, tiny = Contractor(system), box[None], [np.empty((0, *box.shape))]
    with np.errstate(all="ignore"):
        for turn in range(_MOST_ROUNDS):
            budget -= len(boxes)
            if not len(boxes) or budget < 0 or not len(boxes := contractor.propagated(boxes)):
                break
            boxes, shares = contractor.linearised(boxes)
            widths = np.diff(np.arcsinh(boxes / floor), axis=1)[:, 0]
            open_sides = (widths > _TINY_WIDTH) & (boxes[:, 1] - boxes[:, 0] > floor)
            wide = open_sides.any(axis=1)
            tiny.append(boxes[~wide])
            # The widest side and the most telling one take turns, since either rule alone can stall.
            scores = widths if turn % 3 == 0 else np.where(np.isnan(shares), widths, shares + 1e-9)
            boxes = _halved(boxes[wide], np.where(open_sides, scores * urgency, 0)[wide], floor)
    clusters = merged(np.concatenate(tiny))
    return (
        (clusters, boxes)
        if len(clusters) <= _MOST_CLUSTERS
        else (clusters[:0], np.concatenate([boxes, clusters]))
    )


def _halved(boxes: Boxes, scores: np.ndarray, floor: np.ndarray) -> Boxes:
    """In the middle on a logarithmic scale. A few boxes are split again, since a round costs the same."""
    while len(boxes):
        rows, sides = np.arange(len(boxes)), scores.argmax(axis=1)
        low, high = boxes[rows, 0, sides], boxes[rows, 1, sides]
        # Slightly off the middle, so that a root at a round number does not lie on the cut.
        unit = floor[sides]
        cut = np.clip(
            unit * np.sinh(0.49 * np.arcsinh(low / unit) + 0.51 * np.arcsinh(high / unit)), low, high
        )
        lower, upper = boxes.copy(), boxes.copy()
        lower[rows, 1, sides] = upper[rows, 0, sides] = cut
        scores[rows, sides] /= 2
        boxes, scores = np.concatenate([lower, upper]), np.concatenate([scores, scores])
        if len(boxes) >= _FEW:
            break
    return boxes


def hull(boxes: Boxes) -> np.ndarray:
    return np.stack([boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)])


def merged(boxes: Boxes, slack: float = _TINY_WIDTH) -> Boxes:
    """The hull of each group of boxes that touch, or nearly do. Past many groups, the rest stay apart."""
    found: list[np.ndarray] = []
    while len(boxes):
        if len(found) == _MOST_CLUSTERS:
            return np.concatenate([found, boxes])
        cluster, boxes = boxes[0], boxes[1:]
        while True:
            margin = slack * abs(cluster).max(axis=0)
            near = ((boxes[:, 0] <= cluster[1] + margin) & (boxes[:, 1] >= cluster[0] - margin)).all(axis=1)
            if not near.any():
                break
            cluster, boxes = hull(np.concatenate([cluster[None], boxes[near]])), boxes[~near]
        found.append(cluster)
    return np.array(found).reshape(len(found), *boxes.shape[1:])
