"""Truncated Laurent series where some symbols go to 0 together, in a bounded number of steps."""

from dataclasses import dataclass

import sympy as sp

from hpgen.algebra.functions import optional_row
from hpgen.algebra.probe import vanishes
from hpgen.algebra.trees import size, symbols_of

_MAX_TERM_SIZE = 600
_MAX_CANCELLED = 4
_ARGUMENT = sp.Dummy("argument")


class NoSeries(Exception):
    """There is a logarithm, a branch or an essential singularity, or the terms grow too large."""


class _Exhausted(NoSeries):
    """Every known term cancelled."""


@dataclass(frozen=True)
class Series:
    """Terms that are homogeneous in the small symbols, of degree `order`, `order` + 1, and so on."""

    order: int
    terms: tuple[sp.Expr, ...]

    def term(self, degree: int) -> sp.Expr:
        return self.terms[degree - self.order] if degree >= self.order else sp.S.Zero

    @property
    def end(self) -> int:
        return self.order + len(self.terms)

    def __mul__(self, other: "Series") -> "Series":
        length = min(len(self.terms), len(other.terms))
        terms = (sp.Add(*(self.terms[j] * other.terms[k - j] for j in range(k + 1))) for k in range(length))
        return Series(self.order + other.order, tuple(terms))


def expansion(expression: sp.Expr, small: frozenset[sp.Symbol], length: int) -> tuple[Series, list[sp.Expr]]:
    """The first `length` terms, and the expressions that must not be 0 for them to hold."""
    for spare in range(_MAX_CANCELLED + 1):
        expander = _Expander(small, length + spare)
        try:
            series = expander(expression)
        except _Exhausted:
            continue
        if len(series.terms) >= length:
            return Series(series.order, series.terms[:length]), expander.divisors
    raise NoSeries


def _trimmed(order: int, terms: list[sp.Expr]) -> Series:
    if any(size(term) > _MAX_TERM_SIZE or term.has(sp.zoo, sp.nan) for term in terms):
        raise NoSeries
    terms = [sp.S.Zero if vanishes(term) else term for term in terms]
    first = next((k for k, term in enumerate(terms) if term != 0), None)
    if first is None:
        raise _Exhausted
    return Series(order + first, tuple(terms[first:]))


class _Expander:
    def __init__(self, small: frozenset[sp.Symbol], length: int) -> None:
        self.small, self.zeros = small, (sp.S.Zero,) * (length - 1)
        self.divisors: list[sp.Expr] = []
        self.known: dict[sp.Expr, Series] = {}

    def __call__(self, expression: sp.Expr) -> Series:
        if expression not in self.known:
            self.known[expression] = self._expand(expression)
        return self.known[expression]

    def _expand(self, expression: sp.Expr) -> Series:
        if self.small.isdisjoint(symbols_of(expression)):
            return Series(0, (expression, *self.zeros))
        if expression.is_Symbol:
            return Series(1, (expression, *self.zeros))
        if expression.is_Add:
            parts = [self(term) for term in expression.args]
            order, end = min(part.order for part in parts), min(part.end for part in parts)
            return _trimmed(order, [sp.Add(*(part.term(k) for part in parts)) for k in range(order, end)])
        if expression.is_Mul:
            product = self(expression.args[0])
            for factor in expression.args[1:]:
                product *= self(factor)
            return _trimmed(product.order, list(product.terms))
        if expression.is_Pow:
            return self._power(*expression.args)
        if row := optional_row(expression):
            inner = self(expression.args[0])
            if row.singular_at_zero:
                self.divisors.append(inner.terms[0])
            return self._taylor(row(_ARGUMENT), inner)
        raise NoSeries

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Series:
        if not self.small.isdisjoint(symbols_of(exponent)):
            return self._taylor(sp.exp(_ARGUMENT), self(exponent * sp.log(base)))
        inner = self(base)
        if (inner.order and not exponent.is_Integer) or (exponent.is_number and abs(exponent) > 100):
            raise NoSeries
        if not (exponent.is_Integer and exponent > 0):
            self.divisors.append(inner.terms[0])
        unit = self._taylor(_ARGUMENT**exponent, Series(0, inner.terms))
        return Series(int(inner.order * exponent), unit.terms)

    def _taylor(self, function: sp.Expr, inner: Series) -> Series:
        if inner.order < 0:
            raise NoSeries
        end = min(inner.end, len(self.zeros) + 2 + _MAX_CANCELLED)
        rest = Series(0, (sp.S.Zero, *(inner.term(k) for k in range(1, end))))
        power = Series(0, (sp.S.One, *[sp.S.Zero] * (end - 1)))
        total = [sp.S.Zero] * end
        for k in range(end):
            coefficient = function.xreplace({_ARGUMENT: inner.term(0)}) / sp.factorial(k)
            total = [known + coefficient * term for known, term in zip(total, power.terms, strict=True)]
            function, power = sp.powsimp(function.diff(_ARGUMENT)), power * rest
        return _trimmed(0, total)
