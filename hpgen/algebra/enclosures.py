"""Expressions over boxes in interval arithmetic, and the boxes narrowed to where they take wanted values.

Constraints are propagated down each expression as in HC4 (Benhamou, Goualard, Granvilliers and Puget 1999).
"""

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import accumulate
from operator import add, mul

import numpy as np
import sympy as sp

from hpgen.algebra.balls import Balls, exact
from hpgen.algebra.functions import optional_row, row_of
from hpgen.algebra.intervals import WHOLE, Interval
from hpgen.algebra.trees import symbols_of

Boxes = np.ndarray
"""Shaped (boxes, 2, unknowns): the low and the high corner of each."""


class Enclosures:
    """Each expression over each box, where it is defined. `smooth` marks the boxes where all are."""

    def __init__(
        self,
        unknowns: Sequence[sp.Symbol],
        boxes: Boxes,
        constants: Mapping[sp.Symbol, sp.Expr],
        fixed: dict[sp.Expr, Interval],
    ) -> None:
        """`fixed` keeps the expressions of `constants` alone, from one set of boxes to the next."""
        self.constants, self.fixed = constants, fixed
        self.known = {x: Interval(boxes[:, 0, k], boxes[:, 1, k]) for k, x in enumerate(unknowns)}
        self.smooth, self.possible = np.ones(len(boxes), bool), np.ones(len(boxes), bool)

    def __call__(self, expression: sp.Expr) -> Interval:
        if (found := self.known.get(expression) or self.fixed.get(expression)) is not None:
            return found
        if symbols_of(expression) <= self.constants.keys():
            ball = Balls({symbol: exact(value) for symbol, value in self.constants.items()})(expression)
            return self.fixed.setdefault(expression, Interval.of(ball) if ball.is_finite() else WHOLE)
        return self.known.setdefault(expression, self._evaluate(expression))

    def _evaluate(self, expression: sp.Expr) -> Interval:
        parts = [self(part) for part in expression.args]
        if expression.is_Add or expression.is_Mul:
            return reduce(add if expression.is_Add else mul, parts)
        if expression.is_Pow and expression.exp.is_Integer:
            self.smooth &= expression.exp.is_positive or ~parts[0].holds_zero
            return parts[0].to_the(int(expression.exp))
        if expression.is_Pow:
            self._keep_within(parts[0], 0, np.inf)
            return (parts[1] * parts[0].log()).exp()
        row = row_of(expression)
        self._keep_within(parts[0], *row.domain)
        found = row.interval(parts[0])
        if row.poles:
            self.smooth &= np.isfinite(found.low) & np.isfinite(found.high)
        return found

    def _keep_within(self, argument: Interval, low: float, high: float) -> None:
        if low > -np.inf:
            self.smooth &= argument.low > low
            self.possible &= argument.high >= low
        if high < np.inf:
            self.smooth &= argument.high < high
            self.possible &= argument.low <= high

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
        elif (row := optional_row(expression)) and row.preimage:
            self.require(expression.args[0], row.preimage(narrowed))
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
