"""Expressions evaluated at generic points: a quick, bounded test for identities."""

import math
import operator
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from hpgen.algebra.branches import Branching
from hpgen.algebra.functions import LARGEST_EXPONENT, OPAQUE, PRECISE, Row, row_of

_RELATIONS = {"<": operator.lt, "<=": operator.le, "==": operator.eq}


class Undefined(ArithmeticError):
    """The expression has no value at the probe's point."""


def generic(symbol: sp.Symbol, trial: int = 0) -> float:
    """A number between 1/2 and 2 with no special relation to those of other names."""
    return 2 ** (2 * math.modf(zlib.crc32(f"{symbol.name}/{trial}".encode()) ** 2 * 1e-11 * math.pi)[0] - 1)


class Probe:
    """Values to 90 digits at one point. Symbols that are not `given` take generic values."""

    def __init__(self, given: Mapping[sp.Symbol, Any] | None = None, trial: int = 0) -> None:
        self.given, self.trial = given or {}, trial
        self.known: dict[sp.Expr, Any] = {}

    def __call__(self, expression: sp.Expr) -> Any:
        if expression not in self.known:
            try:
                self.known[expression] = self._evaluate(expression)
            except (ZeroDivisionError, OverflowError, TypeError, ValueError) as error:
                raise Undefined from error
        return self.known[expression]

    def _evaluate(self, expression: sp.Expr) -> Any:
        if expression.is_Symbol:
            return self.number(
                self.given[expression] if expression in self.given else generic(expression, self.trial)
            )
        if expression.is_Rational:
            return self.number(expression.p) / self.number(expression.q)
        if expression.is_Atom:
            return self.number(expression.evalf(PRECISE.dps))
        if isinstance(expression, Branching):
            left, right, chosen, other = expression.parts(*expression.args)
            return self(chosen if _RELATIONS[expression.relation](self(left), self(right)) else other)
        if isinstance(expression, OPAQUE):
            raise Undefined
        if not (expression.is_Add or expression.is_Mul or expression.is_Pow):
            return self.function(row_of(expression), self(expression.args[0]))
        values = [self(argument) for argument in expression.args]
        if expression.is_Add:
            return sum(values)
        return math.prod(values) if expression.is_Mul else self.power(*values)

    def number(self, value: Any) -> Any:
        return PRECISE.convert(value)

    def power(self, base: Any, exponent: Any) -> Any:
        if abs(exponent) > LARGEST_EXPONENT:
            raise Undefined
        return PRECISE.power(base, exponent)

    def function(self, row: Row, argument: Any) -> Any:
        return row.precise(argument)


class DoubleProbe(Probe):
    """Values as plain double arithmetic gives them, with its infinities and NaN."""

    def __call__(self, expression: sp.Expr) -> Any:
        with np.errstate(all="ignore"):
            return super().__call__(expression)

    def number(self, value: Any) -> Any:
        return np.float64(value)

    def power(self, base: Any, exponent: Any) -> Any:
        return np.power(base, exponent)

    def function(self, row: Row, argument: Any) -> Any:
        return row.double(argument)


def vanishes(expression: sp.Expr, trials: int = 2) -> bool:
    """Whether the expression is 0 at generic points, as it is where its terms cancel identically."""
    if expression.is_Atom:
        return bool(expression == 0)
    if expression.is_Mul:
        return any(vanishes(factor, trials) for factor in expression.args)
    try:
        for trial in range(trials):
            probe = Probe(trial=trial)
            scale = max(abs(probe(term)) for term in expression.args) if expression.is_Add else 0
            if not abs(probe(expression)) <= scale * 1e-60:
                return False
    except Undefined:
        return False
    return True
