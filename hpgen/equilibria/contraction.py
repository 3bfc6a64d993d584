"""Shrinks boxes without losing any root that they hold.

Each equation narrows the unknowns, and narrow boxes close in on their roots by Krawczyk's operator
(Krawczyk 1969).
"""

from typing import Any

import numpy as np
import sympy as sp

from hpgen.algebra.enclosures import Boxes, Enclosures
from hpgen.algebra.intervals import NONNEGATIVE, WHOLE, ZERO, Interval, down, up
from hpgen.equilibria.subsystems import Subsystem

_EPSILON = np.finfo(float).eps
_TINY = 1e-300


class Contractor:
    def __init__(self, system: Subsystem) -> None:
        self.system = system
        self._fixed: dict[sp.Expr, Interval] = {}

    def _over(self, boxes: Boxes) -> Enclosures:
        return Enclosures(self.system.unknowns, boxes, self.system.constants, self._fixed)

    def propagated(self, boxes: Boxes) -> Boxes:
        system, values = self.system, self._over(boxes)
        for equation in (*system.implied, *system.equations):
            values.require(equation, ZERO)
        for condition in (*system.regions, *system.defined):
            if condition.relation != "!=":
                values.require(condition.expression, NONNEGATIVE)
        found = values.table(system.unknowns)
        return np.stack([found.low, found.high], axis=1)[values.possible]

    def linearised(self, boxes: Boxes) -> tuple[Boxes, np.ndarray]:
        """Also each unknown's share in the equations' spread over each box; NaN where that is unknown."""
        system, count = self.system, len(self.system.unknowns)
        over = self._over(boxes)
        over.table(system.square)
        slope, slope_error = (
            part.reshape(len(boxes), -1, count)
            for part in over.table([entry for row in system.slopes for entry in row]).centred()
        )
        centre, radius = Interval(boxes[:, 0], boxes[:, 1]).centred()
        at = self._over(np.stack([centre, centre], axis=1))
        value, value_error = at.table(system.square).centred()
        spread = (abs(slope) + slope_error) * radius[:, None, :]
        usable = over.smooth & np.isfinite(spread).all(axis=(1, 2)) & np.isfinite(value_error).all(axis=1)
        # Each bound below is a sum of fewer than 4 count + 8 rounded terms.
        safety = 1 + (4 * count + 8) * _EPSILON
        reachable = (abs(value) <= (spread.sum(axis=2) + value_error) * safety + _TINY).all(axis=1)
        found = Interval(boxes[:, 0], boxes[:, 1])
        if len(system.square) == count:
            inverse = _inverses(np.where(usable[:, None, None], slope, 0))
            rounding, identity = safety - 1, np.eye(count)
            rest = abs(identity - inverse @ slope) + abs(inverse) @ (slope_error + rounding * abs(slope))
            error = _times(rest, radius) + _times(abs(inverse), value_error + rounding * abs(value))
            target = centre - _times(inverse, value)
            reach = (error + _EPSILON * abs(target)) * safety + _TINY
            usable_image = usable[:, None] & np.isfinite(reach)
            found = found & Interval(down(target - reach), up(target + reach)).where(usable_image, WHOLE)
        kept = (reachable | ~usable) & ~found.empty.any(axis=1)
        shares = np.nansum(spread / spread.sum(axis=2, keepdims=True), axis=1)
        return np.stack([found.low, found.high], axis=1)[kept], np.where(usable[:, None], shares, np.nan)[
            kept
        ]


def _times(matrices: Any, vectors: Any) -> Any:
    return (matrices @ vectors[..., None])[..., 0]


def _inverses(matrices: np.ndarray) -> np.ndarray:
    """Any matrix keeps the operator valid, so a singular one is replaced."""
    regular = np.isfinite(np.linalg.slogdet(matrices)[1])
    return np.linalg.inv(np.where(regular[:, None, None], matrices, np.eye(matrices.shape[-1])))
