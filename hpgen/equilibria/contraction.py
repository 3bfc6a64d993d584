"""Shrinks boxes without losing any root that they hold.

Constraints are propagated down each expression as in HC4 (Benhamou, Goualard, Granvilliers and Puget 1999),
and narrow boxes close in on their roots by Krawczyk's operator (Krawczyk 1969).
"""

from collections.abc import Sequence
from functools import reduce
from itertools import accumulate
from operator import add, mul
from typing import Any

import numpy as np
import sympy as sp

from hpgen.algebra.balls import Balls, exact
from hpgen.algebra.intervals import NONNEGATIVE, WHOLE, ZERO, Interval, down, up
from hpgen.algebra.trees import symbols_of
from hpgen.equilibria.subsystems import Subsystem

Boxes = np.ndarray
"""Shaped (boxes, 2, unknowns): the low and the high corner of each."""

_EPSILON = np.finfo(float).eps
_TINY = 1e-300


class Enclosures:
    """Each expression over each box, where it is defined. `smooth` marks the boxes where all are."""

    def __init__(self, system: Subsystem, boxes: Boxes, fixed: dict[sp.Expr, Interval]) -> None:
        self.system, self.fixed = system, fixed
        self.known = {x: Interval(boxes[:, 0, k], boxes[:, 1, k]) for k, x in enumerate(system.unknowns)}
        self.smooth, self.possible = np.ones(len(boxes), bool), np.ones(len(boxes), bool)

    def __call__(self, expression: sp.Expr) -> Interval:
        if (found := self.known.get(expression) or self.fixed.get(expression)) is not None:
            return found
        if symbols_of(expression) <= self.system.constants.keys():
            ball = Balls({symbol: exact(value) for symbol, value in self.system.constants.items()})(
                expression
            )
            return self.fixed.setdefault(expression, Interval.of(ball) if ball.is_finite() else WHOLE)
        return self.known.setdefault(expression, self._evaluate(expression))

    def _evaluate(self, expression: sp.Expr) -> Interval:
        parts = [self(part) for part in expression.args]
        if expression.is_Add or expression.is_Mul:
            return reduce(add if expression.is_Add else mul, parts)
        if expression.is_Pow and expression.exp.is_Integer:
            self.smooth &= expression.exp.is_positive or ~parts[0].holds_zero
            return parts[0].to_the(int(expression.exp))
        if expression.is_Pow or isinstance(expression, sp.log):
            self.smooth &= parts[0].low > 0
            self.possible &= parts[0].high >= 0
        if expression.is_Pow:
            return (parts[1] * parts[0].log()).exp()
        return getattr(parts[0], type(expression).__name__)()

    def table(self, expressions: Sequence[sp.Expr]) -> Interval:
        """With one column for each."""
        low, high = np.empty((2, len(self.smooth), len(expressions)))
        for k, found in enumerate(map(self, expressions)):
            low[:, k], high[:, k] = found.low, found.high
        return Interval(low, high)

    def require(self, expression: sp.Expr, wanted: Interval) -> None:
        """Narrows the unknowns to where the expression can lie in the wanted interval."""
        value = self(expression)
        narrowed = value & wanted
        self.possible &= ~narrowed.empty
        gained = self.possible & ((narrowed.low > value.low) | (narrowed.high < value.high))
        if expression not in self.known or not gained.any():
            return
        self.known[expression] = narrowed = narrowed.where(self.possible, value)
        parts = [self(part) for part in expression.args]
        if expression.is_Add or expression.is_Mul:
            for part, rest in zip(expression.args, _all_but_each(parts, expression.is_Add), strict=True):
                if part in self.known:
                    self.require(part, narrowed - rest if expression.is_Add else _quotient(narrowed, rest))
        elif isinstance(expression, sp.exp):
            self.require(expression.args[0], narrowed.log())
        elif isinstance(expression, sp.log):
            self.require(expression.args[0], narrowed.exp())
        elif expression.is_Pow and expression.exp.is_Integer:
            self.require(expression.base, _roots(narrowed, int(expression.exp), parts[0]))
        elif expression.is_Pow and expression.exp not in self.known:
            self.require(expression.base, _quotient(narrowed.log(), parts[1]).exp())


def _all_but_each(parts: list[Interval], summed: bool) -> list[Interval]:
    operation = add if summed else mul
    before, after = list(accumulate(parts[:-1], operation)), list(accumulate(parts[:0:-1], operation))[::-1]
    return [after[0], *map(operation, before[:-1], after[1:]), before[-1]]


def _quotient(product: Interval, factor: Interval) -> Interval:
    return WHOLE.where(product.holds_zero & factor.holds_zero, product * factor.reciprocal())


def _roots(power: Interval, count: int, base: Interval) -> Interval:
    if count < 0:
        return _roots(power.reciprocal(), -count, base)
    if count == 1:
        return power
    above = power.root(count)
    below = -(-power).root(count) if count % 2 else -above
    return above.where(base.low >= 0, below.where(base.high <= 0, Interval(below.low, above.high)))


class Contractor:
    def __init__(self, system: Subsystem) -> None:
        self.system = system
        self._fixed: dict[sp.Expr, Interval] = {}

    def propagated(self, boxes: Boxes) -> Boxes:
        system, values = self.system, Enclosures(self.system, boxes, self._fixed)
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
        over = Enclosures(system, boxes, self._fixed)
        over.table(system.square)
        slope, slope_error = (
            part.reshape(len(boxes), -1, count)
            for part in over.table([entry for row in system.slopes for entry in row]).centred()
        )
        centre, radius = Interval(boxes[:, 0], boxes[:, 1]).centred()
        at = Enclosures(system, np.stack([centre, centre], axis=1), self._fixed)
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
