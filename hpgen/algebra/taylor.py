"""Expressions on Taylor series in Arb's complex balls, which gives exact derivatives along a direction."""

import math
import operator
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import flint
import numpy as np
import sympy as sp

from hpgen.algebra.branches import Branching
from hpgen.algebra.functions import reciprocal_series, row_of

Series = Any
_TERMS = 4
_RELATIONS = {"<": operator.lt, "<=": operator.le, "==": operator.eq}
_BITS, _BITS_FOR_LIMITS = 192, 4096
_APPROACHES = 1e-100, 1e-150

Line = Callable[[Any, Any], Series]
"""A value and a slope to a series."""


def derivatives(function: Callable[[Line], Sequence[Series]]) -> np.ndarray:
    """Those of order 0 to 3, one row for each, with NaN for any that does not exist.

    The function builds its inputs with the `Line` that it is given. Where it is 0/0, each input that is 0 is
    taken ever closer to 0 from above.
    """

    def attempt(zero: float) -> np.ndarray:
        def line(value: Any, slope: Any) -> Series:
            return flint.acb_series([float(value) or zero, complex(slope)], prec=_TERMS)

        with flint.ctx.workprec(_BITS_FOR_LIMITS if zero else _BITS):
            rows = [[series[k] * math.factorial(k) for k in range(_TERMS)] for series in function(line)]
        return np.array([[complex(b) if b.is_finite() else np.nan for b in row] for row in rows], complex).T

    if np.isfinite(found := attempt(0)).all():
        return found
    near, nearer = map(attempt, _APPROACHES)
    limits = np.where(
        abs(nearer) < 1e-5 * abs(near), 0, np.where(np.isclose(near, nearer, atol=0), nearer, np.nan)
    )
    return np.where(np.isfinite(found), found, limits)


def constant(value: Any) -> Series:
    return flint.acb_series([value], prec=_TERMS)


def _undefined() -> Series:
    return flint.acb_series([flint.acb("nan")] * _TERMS, prec=_TERMS)


class Taylor:
    def __init__(self, given: Mapping[sp.Symbol, Series], fixed: Collection[sp.Symbol] = ()) -> None:
        """`fixed` symbols come from no `Line`, so no limit moves them off 0."""
        self.known: dict[sp.Expr, Series] = dict(given)
        self.fixed = fixed

    def __call__(self, expression: sp.Expr) -> Series:
        if (found := self.known.get(expression)) is None:
            found = self.known[expression] = self._evaluate(expression)
        return found

    def _evaluate(self, expression: sp.Expr) -> Series:
        if expression.is_Rational:
            return constant(flint.acb(int(expression.p)) / int(expression.q))
        if expression.is_Atom:
            return constant({sp.pi: flint.arb.pi, sp.E: flint.arb.const_e}.get(expression, flint.arb.nan)())
        if isinstance(expression, Branching):
            left, right, chosen, other = expression.parts(*expression.args)
            gap = (self(left) - self(right))[0].real.mid()
            zeros = (symbol for symbol in (left - right).free_symbols if self.known[symbol][0] == 0)
            if gap == 0 and expression.relation != "==" and any(symbol not in self.fixed for symbol in zeros):
                return _undefined()  # So that the limit from within the domain is taken.
            return self(chosen if _RELATIONS[expression.relation](gap, 0) else other)
        first, *others = map(self, expression.args)
        if expression.is_Add:
            return sum(others, first)
        if expression.is_Mul:
            return math.prod(others, start=first)
        if expression.is_Pow:
            return _power(first, others[0])
        row = row_of(expression)
        return row.series(first) if row.domain[0] < first[0].real < row.domain[1] else _undefined()


def _power(base: Series, exponent: Series) -> Series:
    count = exponent[0].unique_fmpz() if len(exponent) <= 1 and exponent[0].is_exact() else None
    if count is None or abs(count) > 1000:
        return (exponent * base.log()).exp() if base[0].real > 0 else _undefined()
    base = reciprocal_series(base) if count < 0 else base
    return math.prod([base] * abs(int(count)), start=constant(1))
