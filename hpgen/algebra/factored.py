"""A formula as one of its symbols times a rate, as growth is a density times growth per head."""

from collections.abc import Collection
from contextlib import suppress

import sympy as sp

from hpgen.algebra.branches import WHERE, Branching
from hpgen.algebra.calculus import derivative
from hpgen.algebra.probe import Probe, Undefined, vanishes
from hpgen.algebra.trees import merge_powers, symbols_of


def per_head(formula: sp.Expr, symbol: sp.Symbol) -> sp.Expr | None:
    """The formula over the symbol, if that is a factor of every term, and the formula is 0 where it is."""
    if (rate := _divided(formula, symbol)) is None:
        return None
    try:
        # A logarithm of the symbol may remain, but not a power that undoes the factor.
        near, nearer = (abs(Probe({symbol: size})(rate)) for size in (1e-40, 1e-80))
    except Undefined:
        return None
    return rate if nearer <= 100 * near else None


def ceiling(formula: sp.Expr, symbol: sp.Symbol, varying: Collection[sp.Symbol]) -> sp.Expr | None:
    """A positive constant at which the formula is 0, as K is for a factor 1 - x/K."""
    sums = (part for part in formula.atoms(sp.Add) if symbols_of(part).intersection(varying) == {symbol})
    lines = {part: derivative(part, symbol) for part in sums if not part.has(Branching)}
    roots = {
        -part.xreplace({symbol: sp.S.Zero}) / slope for part, slope in lines.items() if not slope.has(symbol)
    }
    for root in sorted(roots, key=sp.default_sort_key):
        with suppress(Undefined):
            if Probe()(root) > 0 and vanishes(formula.xreplace({symbol: root})):
                return root
    return None


def _divided(formula: sp.Expr, symbol: sp.Symbol) -> sp.Expr | None:
    if formula in (0, symbol):
        return formula / symbol
    if symbol not in symbols_of(formula):
        return None
    if formula.is_Add:
        terms = [_divided(term, symbol) for term in formula.args]
        return None if None in terms else sp.Add(*terms)
    if formula.is_Mul:
        factors = sp.Mul.make_args(merge_powers(formula)) if _divides(formula, symbol) else formula.args
        for place, factor in enumerate(factors):
            if (rest := _divided(factor, symbol)) is not None:
                return sp.Mul(*factors[:place], rest, *factors[place + 1 :])
    if formula.is_Pow and formula.exp.is_Number and formula.exp >= 1:
        rest = _divided(formula.base, symbol)
        return None if rest is None else rest * formula.base ** (formula.exp - 1)
    if isinstance(formula, Branching):
        left, right, *branches = formula.parts(*formula.args)
        branches = [_divided(branch, symbol) for branch in branches]
        return None if None in branches else WHERE[formula.relation](left, right, *branches)
    return None


def _divides(product: sp.Mul, symbol: sp.Symbol) -> bool:
    """Whether a power such as x^-m stands beside the factor, and may outweigh it."""
    powers = (factor for factor in product.args if factor.is_Pow and factor.base == symbol)
    return any(power.exp.could_extract_minus_sign() for power in powers)
