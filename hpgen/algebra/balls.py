"""Expressions in Arb's ball arithmetic, whose precision is the caller's. An undefined value is NaN."""

import math
from collections.abc import Mapping
from typing import Any

import flint
import sympy as sp

from hpgen.algebra.functions import row_of

Ball = Any
PRECISION = 256


def exact(number: sp.Rational) -> Ball:
    return flint.arb(flint.fmpq(int(number.p), int(number.q)))


class Balls:
    def __init__(self, given: Mapping[sp.Symbol, Ball]) -> None:
        self.known: dict[sp.Expr, Ball] = dict(given)

    def __call__(self, expression: sp.Expr) -> Ball:
        if (found := self.known.get(expression)) is None:
            found = self.known[expression] = self._evaluate(expression)
        return found

    def _evaluate(self, expression: sp.Expr) -> Ball:
        if expression.is_Rational:
            return exact(expression)
        if expression.is_Atom:
            return {sp.pi: flint.arb.pi, sp.E: flint.arb.const_e}.get(expression, flint.arb.nan)()
        values = [self(argument) for argument in expression.args]
        if expression.is_Add:
            return sum(values)
        if expression.is_Mul:
            return math.prod(values)
        if not expression.is_Pow:
            return row_of(expression).ball(values[0])
        if expression.exp.is_Integer:
            return _whole_power(values[0], int(expression.exp))
        return values[0] ** values[1]


def _whole_power(base: Ball, count: int) -> Ball:
    """Arb's own power gives NaN for a ball around 0."""
    if count < 0:
        return 1 / _whole_power(base, -count)
    if count == 1:
        return base
    half = _whole_power(base, count // 2)
    return half * half * base if count % 2 else half * half
