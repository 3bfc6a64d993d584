"""The shortest of several ways to write an expression."""

from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from hpgen.algebra.budget import TooLarge, remembered
from hpgen.algebra.polynomials import (
    MAX_READABLE_TERMS,
    Polynomial,
    Ring,
    by_powers,
    factorise,
    is_exponential,
)
from hpgen.algebra.trees import symbols_of

_FEW_TERMS = 8
_SLOW_TO_FACTOR = 32
_MAX_TIDIED = 1500
# The reader must look a named derivative up elsewhere.
_LOOKING_UP = 10


@lru_cache(200_000)
def length(expression: sp.Expr) -> float:
    """Roughly the number of symbols that a reader has to take in."""
    parts = expression.args
    if not parts:
        return 0.2 if expression == -1 else 1.0
    if expression.is_Add:
        return sum(map(length, parts)) + 0.5 * len(parts)
    if expression.is_Pow:
        return length(parts[0]) + (0.3 if parts[1] == -1 else length(parts[1])) + is_exponential(expression)
    if expression.is_Mul:
        return sum(map(length, parts))
    return (
        1
        + sum(map(length, parts))
        + _LOOKING_UP * (isinstance(expression, AppliedUndef) and "'" in expression.name)
    )


def shortest(candidates: Iterable[sp.Expr]) -> sp.Expr:
    return min(candidates, key=length)


@remembered
def tidy(expression: sp.Expr, apart: tuple[sp.Expr, ...] = ()) -> sp.Expr:
    """`apart` are terms that may be worth keeping outside a common denominator."""
    if not expression.args or length(expression) > _MAX_TIDIED:
        return expression
    candidates = []
    with suppress(TooLarge):
        writer = _Writer(Ring([expression, *apart]))
        top, bottom = writer.ring.quotient(expression)
        candidates.append(writer.product(top, bottom))
        if length(candidates[0]) > 5 and len(top) > 1:
            if len(bottom) == 1 and len(top) <= _FEW_TERMS:
                terms = sp.Add.make_args(writer.ring.expression(top))
                candidates.append(sp.Add(*(term / writer.ring.expression(bottom) for term in terms)))
            for term in (sp.S.One, sp.S.NegativeOne, *apart):
                rest = writer.ring.quotient(expression - term)
                if len(rest[0]) <= len(top):
                    candidates.append(term + writer.product(*rest))
    if expression.is_Add and len(expression.args) <= _FEW_TERMS:
        candidates.append(sp.Add(*map(tidy, expression.args)))
    elif expression.is_Mul and any(factor.is_Add for factor in expression.args):
        candidates.append(sp.Mul(*map(tidy, expression.args)))
    return shortest([*candidates, expression])


class _Writer:
    def __init__(self, ring: Ring) -> None:
        self.ring = ring
        self.known: dict[str, sp.Expr] = {}
        self.parts: dict[str, sp.Expr] = {}

    def product(self, top: Polynomial, bottom: Polynomial) -> sp.Expr:
        number, powers = factorise(top, bottom)
        written = []
        for factor, count in powers:
            numbers = factor.coeffs()
            negative = sum(bool(coefficient < 0) for coefficient in numbers)
            even_split = 2 * negative == len(numbers) and number < 0 and count % 2
            if 2 * negative > len(numbers) or even_split:
                factor, number = -factor, number * (-1) ** abs(count)
            written.append(self.irreducible(factor) ** count)
        exponents = [factor.args[0] for factor in written if isinstance(factor, sp.exp)]
        return sp.Mul(number, sp.exp(sp.Add(*exponents)), *(f for f in written if not isinstance(f, sp.exp)))

    def irreducible(self, polynomial: Polynomial) -> sp.Expr:
        if len(polynomial) < 3 or len(polynomial) > MAX_READABLE_TERMS:
            return self.ring.expression(polynomial)
        key = str(polynomial)
        if key not in self.known:
            self.known[key] = shortest([self.ring.expression(polynomial), *self._groupings(polynomial)])
        return self.known[key]

    def _groupings(self, polynomial: Polynomial) -> Iterable[sp.Expr]:
        """The terms that hold one generator, and those that do not, each factorised."""
        splits: list[tuple[Polynomial, ...]] = [
            (*divmod(polynomial, self.ring.variables[k]), k) for k in self.ring.used(polynomial)
        ]
        splits = [split for split in splits if len(split[0]) > 1]
        if len(polynomial) > _FEW_TERMS:
            # Each try recurses, so a long sum gets only the most promising one.
            splits = sorted(splits, key=lambda split: _factored_size(split[0]) + _factored_size(split[1]))[:1]
        for holding, rest, k in splits[:4]:
            yield self._part(holding * self.ring.variables[k]) + self._part(rest)

    def _part(self, polynomial: Polynomial) -> sp.Expr:
        if (key := str(polynomial)) not in self.parts:
            self.parts[key] = self.product(polynomial, self.ring.one)
        return self.parts[key]


def _factored_size(polynomial: Polynomial) -> int:
    return factored_size(polynomial, polynomial**0)


def factored_size(top: Polynomial, bottom: Polynomial) -> int:
    """A quick guess at the length of the tidied quotient. A long polynomial seldom has a factor."""
    parts = [part for part in (top, bottom) if len(part) > _SLOW_TO_FACTOR]
    parts += [f for part in (top, bottom) if part not in parts for f, _ in factorise(part, bottom**0)[1]]
    return sum(len(part) * int(part.total_degree()) for part in parts)


def tidy_coefficients(polynomial: sp.Expr, symbol: sp.Symbol) -> list[sp.Expr]:
    """From the 0th power. One that is too long to multiply out must be a sum of powers times coefficients."""
    try:
        return list(map(tidy, by_powers(polynomial, symbol)))
    except TooLarge:
        terms = [term.as_coeff_exponent(symbol) for term in sp.Add.make_args(polynomial)]
        if any(symbol in symbols_of(coefficient) for coefficient, _ in terms):
            raise
        return [sp.Add(*(c for c, own in terms if own == k)) for k in range(max(own for _, own in terms) + 1)]


def collected(polynomial: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    return sp.Add(*(part * symbol**k for k, part in enumerate(tidy_coefficients(polynomial, symbol))))
