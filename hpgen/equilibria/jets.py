"""Exact derivatives of a model along a direction, by arithmetic on Taylor series in Arb's complex balls."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import flint
import numpy as np
import sympy as sp

from hpgen.algebra.branches import Branching
from hpgen.spec.record import TIME, Spec

Series = Any
_TERMS = 4
_RELATIONS = {"<": operator.lt, "<=": operator.le, "==": operator.eq}
_BITS, _BITS_FOR_LIMITS = 192, 4096
_APPROACHES = 1e-100, 1e-150

Line = Callable[[Any, Any], Series]
"""A value and a slope to a series."""


class Jets:
    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self._delays = [
            (delay.symbol, 1 + spec.lags.index(delay.lag), spec.state.index(delay.variable))
            for delay in spec.delays
        ]

    def equations(
        self, slots: Sequence[Sequence[Series]], values: Sequence[Series], noise: Sequence[Series] = ()
    ) -> list[Series]:
        """`slots` are the present state and then the state each lag ago."""
        spec = self.spec
        given = dict(zip((*spec.state, *spec.defaults), (*slots[0], *values), strict=True))
        given |= {symbol: slots[slot][variable] for symbol, slot, variable in self._delays}
        given |= dict(zip(spec.noise, noise, strict=False)) | {TIME: _constant(0)}
        return [_evaluated(equation, given) for equation in (spec.equations if noise else spec.skeleton)]

    def lags(self, values: Sequence[Series]) -> list[Series]:
        given = dict(zip(self.spec.defaults, values, strict=True))
        return [_evaluated(lag, given) for lag in self.spec.lags]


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


def _constant(value: Any) -> Series:
    return flint.acb_series([value], prec=_TERMS)


def _undefined() -> Series:
    return flint.acb_series([flint.acb("nan")] * _TERMS, prec=_TERMS)


def _evaluated(expression: sp.Expr, known: dict[sp.Expr, Series]) -> Series:
    if (found := known.get(expression)) is None:
        found = known[expression] = _applied(expression, known)
    return found


def _applied(expression: sp.Expr, known: dict[sp.Expr, Series]) -> Series:
    if expression.is_Rational:
        return _constant(flint.acb(int(expression.p)) / int(expression.q))
    if expression.is_Atom:
        numbers: Mapping[sp.Expr, Callable[[], Any]] = {sp.pi: flint.arb.pi, sp.E: flint.arb.const_e}
        return _constant(numbers.get(expression, flint.arb.nan)())
    if isinstance(expression, Branching):
        left, right, chosen, other = expression.parts(*expression.args)
        gap = (_evaluated(left, known) - _evaluated(right, known))[0].real.mid()
        zeros = (symbol for symbol in (left - right).free_symbols if known[symbol][0] == 0)
        if gap == 0 and expression.relation != "==" and any(symbol != TIME for symbol in zeros):
            return _undefined()  # So that the limit from within the domain is taken.
        return _evaluated(chosen if _RELATIONS[expression.relation](gap, 0) else other, known)
    first, *others = (_evaluated(part, known) for part in expression.args)
    if expression.is_Add:
        return sum(others, first)
    if expression.is_Mul:
        return math.prod(others, start=first)
    if expression.is_Pow:
        return _power(first, others[0])
    if isinstance(expression, sp.tanh):
        return 1 - 2 * _power((2 * first).exp() + 1, _constant(-1))
    if isinstance(expression, sp.log) and not first[0].real > 0:
        return _undefined()
    return getattr(first, type(expression).__name__)()


def _power(base: Series, exponent: Series) -> Series:
    count = exponent[0].unique_fmpz() if len(exponent) <= 1 and exponent[0].is_exact() else None
    if count is None or abs(count) > 1000:
        return (exponent * base.log()).exp() if base[0].real > 0 else _undefined()
    if count < 0:
        if not base[0].is_finite() or base[0].contains(0):
            return _undefined()
        base = base.inv()
    return math.prod([base] * abs(int(count)), start=_constant(1))
