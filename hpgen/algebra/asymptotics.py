"""How an expression behaves as a positive symbol goes to 0 or to infinity, by its leading term."""

from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from hpgen.algebra.budget import spend
from hpgen.algebra.forms import tidy
from hpgen.algebra.functions import logarithm_base
from hpgen.algebra.polynomials import is_zero
from hpgen.algebra.rewriting import exponential, logarithm, power
from hpgen.algebra.series import NoSeries, expansion
from hpgen.algebra.signs import STRICT, Signs
from hpgen.algebra.trees import symbols_of

Scale = tuple[sp.Expr, ...]
"""The exponents of e^x, x and log x, for an x that goes to infinity."""
_LEVEL: Scale = (sp.S.Zero,) * 3
_LINEAR: Scale = (sp.S.Zero, sp.S.One, sp.S.Zero)


class NoLimit(Exception):
    """None was found."""


@dataclass(frozen=True)
class _Term:
    """A coefficient, which may be 0, times the scale, and a rest that is small beside the scale."""

    coefficient: sp.Expr
    scale: Scale = _LEVEL


def limit(expression: sp.Expr, symbol: sp.Symbol, end: sp.Expr, signs: Signs) -> sp.Expr:
    """At an `end` of 0 or infinity. It holds at all parameters that the signs allow, and may be infinite."""
    leading = _Leading(symbol, end == 0, signs)
    term = leading(expression)
    if (growth := leading.compared(term.scale, _LEVEL)) <= 0:
        return tidy(term.coefficient) if growth == 0 else sp.S.Zero
    return leading.side(term.coefficient) * sp.oo


class _Leading:
    def __init__(self, symbol: sp.Symbol, to_zero: bool, signs: Signs) -> None:
        self.symbol, self.direction, self.signs = symbol, -1 if to_zero else 1, signs

    def side(self, value: sp.Expr) -> int:
        if (sign := self.signs(value)) not in STRICT:
            raise NoLimit
        return sum(sign)

    def compared(self, first: Scale, second: Scale) -> int:
        gaps = (a - b for a, b in zip(first, second, strict=True))
        return next((self.side(gap) for gap in gaps if not is_zero(gap)), 0)

    def __call__(self, expression: sp.Expr) -> _Term:
        spend(2)
        if self.symbol not in symbols_of(expression):
            return _Term(expression)
        if expression.is_Symbol:
            return _Term(sp.S.One, _times(_LINEAR, self.direction))
        if expression.is_Add:
            return self._sum(expression)
        if expression.is_Mul:
            terms = list(map(self, expression.args))
            scale = tuple(sp.Add(*parts) for parts in zip(*(term.scale for term in terms), strict=True))
            return _Term(sp.Mul(*(term.coefficient for term in terms)), scale)
        if expression.is_Pow and self.symbol not in symbols_of(expression.exp):
            base, count = self(expression.base), expression.exp
            if (
                not (count.is_Integer and count > 0)
                and self.side(base.coefficient) < 0
                and not count.is_Integer
            ):
                raise NoLimit
            return _Term(power(base.coefficient, count), _times(base.scale, count))
        if expression.is_Pow or isinstance(expression, sp.exp):
            base, exponent = expression.as_base_exp()
            return self._exponential(exponent * sp.log(base))
        if radix := logarithm_base(expression):
            term = self._logarithm(expression)
            return _Term(term.coefficient / sp.log(radix), term.scale)
        raise NoLimit

    def _sum(self, total: sp.Expr) -> _Term:
        best, *others = map(self, total.args)
        for term in others:
            if (order := self.compared(term.scale, best.scale)) >= 0:
                best = term if order else _Term(best.coefficient + term.coefficient, best.scale)
        return self._by_series(total, best) if is_zero(best.coefficient) else best

    def _by_series(self, expression: sp.Expr, otherwise: _Term) -> _Term:
        """Where the leading terms cancel."""
        spend(200)
        small = expression.xreplace({self.symbol: self.symbol**-self.direction})
        with suppress(NoSeries):
            series, divisors = expansion(small, frozenset([self.symbol]), 1)
            if all(self.signs.is_nonzero(divisor.xreplace({self.symbol: sp.S.One})) for divisor in divisors):
                return _Term(
                    series.terms[0].xreplace({self.symbol: sp.S.One}), _times(_LINEAR, -series.order)
                )
        return _Term(sp.S.Zero, otherwise.scale)

    def _exponential(self, exponent: sp.Expr) -> _Term:
        term, rate = self(exponent), sp.S.Zero
        if term.scale == _LINEAR:
            rate = term.coefficient
            term = self(tidy(exponent - rate * self.symbol**self.direction))
        if (growth := self.compared(term.scale, _LEVEL)) > 0:
            raise NoLimit
        return _Term(exponential(tidy(term.coefficient)) if growth == 0 else sp.S.One, (rate, *_LEVEL[1:]))

    def _logarithm(self, call: sp.Expr) -> _Term:
        inner = self(call.args[0])
        rate, degree, logarithms = inner.scale
        if self.side(inner.coefficient) < 0 or logarithms != 0:
            raise NoLimit
        if rate != 0:
            return _Term(rate, _LINEAR)
        if degree != 0:
            return _Term(degree, (*_LEVEL[1:], sp.S.One))
        if is_zero(inner.coefficient - 1):
            return self._by_series(sp.log(call.args[0]), _Term(sp.S.Zero))
        return _Term(logarithm(inner.coefficient))


def _times(scale: Scale, count: sp.Expr | int) -> Scale:
    return tuple(part * count for part in scale)
