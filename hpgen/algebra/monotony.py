"""Whether an expression rises or falls strictly, from its terms and factors."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import sympy as sp

from hpgen.algebra.calculus import derivative
from hpgen.algebra.signs import ANY, POSITIVE, STRICT, Fact, Signs, multiplied
from hpgen.algebra.trees import symbols_of

_MOST_FACTORS = 5


def trend(expression: sp.Expr, symbol: sp.Symbol, signs: Signs) -> frozenset[int]:
    """The sign of its slope. Parts are tried first, since the slope of the whole mixes their inequalities."""
    parts = [part for part in expression.args if symbol in symbols_of(part)]
    if expression.is_Add:
        first = trend(parts[0], symbol, signs) if parts else ANY
        if len(parts) == 1 or (first in STRICT and all(trend(p, symbol, signs) == first for p in parts[1:])):
            return first
    if expression.is_Mul and len(parts) <= _MOST_FACTORS and all(signs(p) in STRICT for p in expression.args):
        for side in STRICT if parts else ():
            if _sizes_move(parts, side, symbol, signs):
                return multiplied([side, *map(signs, expression.args)])
    return _slope_sign(expression, symbol, signs)


def _sizes_move(factors: Sequence[sp.Expr], side: frozenset[int], symbol: sp.Symbol, signs: Signs) -> bool:
    """Whether all move that way in size. One that does not may join others, as 1 - exp(-x) joins 1/x."""

    def moves(*group: sp.Expr) -> bool:
        return multiplied([_slope_sign(sp.Mul(*group), symbol, signs), *map(signs, group)]) == side

    wrong = [factor for factor in factors if not moves(factor)]
    left = [factor for factor in factors if factor not in wrong]
    while wrong:
        factor = wrong.pop()
        groups = (group for size in (1, 2) for group in combinations([*left, *wrong], size))
        if (group := next((group for group in groups if moves(factor, *group)), None)) is None:
            return False
        left, wrong = ([item for item in items if item not in group] for items in (left, wrong))
    return True


def _slope_sign(expression: sp.Expr, symbol: sp.Symbol, signs: Signs) -> frozenset[int]:
    slope = derivative(expression, symbol)
    found = signs(slope)
    return found if len(found) == 1 else found & signs.given(_bernoulli(expression, symbol, signs))(slope)


def _bernoulli(expression: sp.Expr, symbol: sp.Symbol, signs: Signs) -> Iterator[Fact]:
    """b^k >= 1 + k log b, with log b between 1 - 1/b and b - 1."""
    for power in sorted(expression.atoms(sp.Pow), key=sp.default_sort_key):
        base, count = power.args
        varies = not count.is_Integer and symbol in symbols_of(base)
        if varies and signs(base) == POSITIVE and (side := signs(count)) in STRICT:
            size, strict = sum(side) * count, signs.is_nonzero(base - 1)
            yield Fact(base**size - 1 - size * (1 - 1 / base), strict)
            yield Fact(base**-size - 1 + size * (base - 1), strict)
