"""Expressions rewritten for double precision: right at small densities, and with limits at 0/0."""

from collections.abc import Collection, Mapping

import sympy as sp

from hpgen.algebra.branches import Absolute, WhereEqual, WhereLess
from hpgen.algebra.functions import logarithm_base
from hpgen.algebra.limits import Limit, Limits
from hpgen.algebra.probe import Probe, Undefined, generic
from hpgen.algebra.series import NoSeries, expansion
from hpgen.algebra.trees import by_name, merge_powers, size, symbols_of
from hpgen.codegen.exponentials import Piece, near_one_log, pieces
from hpgen.codegen.primitives import UNDEFINED, Fallback

_SERIES_LENGTHS = (8, 5, 3)
_MAX_SUM_SIZE = 400
_MAX_RATIONAL_SIZE = 60


class Stabiliser:
    def __init__(self, domains: Mapping[sp.Symbol, str], densities: Collection[sp.Symbol]) -> None:
        self.densities = frozenset(densities)
        self.limits = Limits(domains, densities)
        self.known: dict[sp.Expr, sp.Expr] = {}
        self.probes: dict[frozenset[sp.Symbol], Probe] = {}

    def __call__(self, expression: sp.Expr) -> sp.Expr:
        if not expression.args or not symbols_of(expression):
            return expression
        if expression not in self.known:
            merged = merge_powers(expression) if expression.is_Mul else expression
            result = self._rewrite(expression) if merged == expression else self(merged)
            for limit in self.limits.of(expression) if merged == expression else ():
                result = Fallback(result, self._at_limit(limit))
            self.known[expression] = result
        return self.known[expression]

    def _at_limit(self, limit: Limit) -> sp.Expr:
        value = self(limit.value)
        for divisor in limit.nonzero:
            value = WhereEqual(self(divisor), 0, UNDEFINED, value)
        return WhereEqual(sp.Add(*map(Absolute, limit.zeros)), 0, value, UNDEFINED)

    def _rewrite(self, expression: sp.Expr) -> sp.Expr:
        if expression.is_Add:
            return self._sum(expression)
        plain = expression.func(*map(self, expression.args))
        if (base := logarithm_base(expression)) and (
            logarithm := near_one_log(expression.args[0], self)
        ) is not None:
            logarithm /= sp.log(base)
            return logarithm if expression.args[0].is_Add else Fallback(logarithm, plain)
        is_power = expression.is_Pow and not (2 * expression.exp).is_Integer
        if is_power and (logarithm := near_one_log(expression.base, self)) is not None:
            # A derivative's b^(k - 1) then shares its exponential with b^k.
            whole, exponent = expression.exp.as_coeff_Add()
            whole, exponent = (
                (whole, exponent) if whole.is_Integer and abs(whole) < 4 else (0, expression.exp)
            )
            return Fallback(sp.exp(self(exponent) * logarithm) * self(expression.base) ** whole, plain)
        return plain

    def _sum(self, total: sp.Add) -> sp.Expr:
        parts = pieces(total, self.densities, self)
        plain = sp.Add(*(computed for _, computed in parts))
        nested = any(self._hides_terms(term) for term in total.args)
        if (
            len(parts) < 2
            or not nested
            or size(total) > _MAX_SUM_SIZE
            or not (small := self._cancelling(parts))
        ):
            return plain
        if size(total) <= _MAX_RATIONAL_SIZE and _is_low_rational(total):
            top, bottom = total.as_numer_denom()
            top = sp.factor_terms(sp.expand(top))
            return Fallback(top / bottom, plain)
        for length in _SERIES_LENGTHS:
            try:
                return self._with_series(expansion(total, small, length)[0].terms, parts)
            except NoSeries:
                continue
        return plain

    def _hides_terms(self, term: sp.Expr) -> bool:
        bases = (
            factor.base if factor.is_Pow and factor.exp.is_Integer else factor
            for factor in sp.Mul.make_args(term)
        )
        return any(base.args and not self.densities.isdisjoint(symbols_of(base)) for base in bases)

    def _cancelling(self, parts: list[Piece]) -> frozenset[sp.Symbol]:
        """A least set of densities as whose values shrink the terms cancel; empty if there is none."""
        present = frozenset().union(*(symbols_of(whole) for whole, _ in parts)) & self.densities
        for density in by_name(present):
            if self._cancels(parts, frozenset([density])):
                return frozenset([density])
        if len(present) < 2 or not self._cancels(parts, present):
            return frozenset()
        for density in by_name(present):
            if self._cancels(parts, present - {density}):
                present -= {density}
        return present

    def _cancels(self, parts: list[Piece], small: frozenset[sp.Symbol]) -> bool:
        if small not in self.probes:
            self.probes[small] = Probe({density: 1e-14 * generic(density) for density in small})
        try:
            values = [self.probes[small](whole) for whole, _ in parts]
        except Undefined:
            return False
        return bool(abs(sum(values)) < 1e-8 * max(map(abs, values)))

    def _with_series(self, terms: tuple[sp.Expr, ...], parts: list[Piece]) -> sp.Expr:
        """The Taylor polynomial where its error is below the plain sum's rounding, and they agree."""
        plain = sp.Add(*(computed for _, computed in parts))
        kept = [term for term in terms if term != 0]
        polynomial = sp.Add(*kept)
        error = Absolute(polynomial - plain) / 64 + (Absolute(kept[-1]) if len(kept) > 1 else 0)
        rounding = sp.Add(*(Absolute(computed) for _, computed in parts)) / 2**53
        return Fallback(WhereLess(error, rounding, polynomial, plain), plain)


def _is_low_rational(expression: sp.Expr) -> bool:
    if expression.is_Pow:
        return bool(expression.exp.is_Integer and abs(expression.exp) <= 4) and _is_low_rational(
            expression.base
        )
    return not expression.is_Function and all(map(_is_low_rational, expression.args))
