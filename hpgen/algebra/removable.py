"""Equations whose terms cancel where a density is 0, in a form that intervals can bound near there."""

from collections.abc import Collection, Sequence

import sympy as sp

from hpgen.algebra.functions import exprel, logarithm_base, logrel
from hpgen.algebra.polynomials import is_exponential
from hpgen.algebra.trees import size, symbols_of

_MAX_SIZE = 120


def cancelled_forms(equation: sp.Expr, densities: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """The same equation, for each density that it divides by or vanishes with, through an exponential."""
    forms = []
    for density in densities if size(equation) <= _MAX_SIZE else ():
        if (edge := equation.xreplace({density: sp.S.Zero})) == 0 or edge.has(sp.nan, sp.zoo):
            opened = _opened(equation, density)
            if opened.has(exprel, logrel):
                forms.append(sp.expand_mul(opened))
    return forms


def _opened(expression: sp.Expr, density: sp.Symbol) -> sp.Expr:
    """Each exponential, logarithm and power as its value at 0, plus a multiple of what vanishes there."""
    if density not in symbols_of(expression) or not expression.args:
        return expression

    def vanishes(part: sp.Expr) -> bool:
        return bool(part.xreplace({density: sp.S.Zero}) == 0)

    first = expression.args[0]
    if isinstance(expression, sp.exp) and vanishes(first):
        return 1 + first * exprel(first)
    if (base := logarithm_base(expression)) and vanishes(first - 1):
        return (first - 1) * logrel(first - 1) / sp.log(base)
    if expression.is_Pow and is_exponential(expression) and vanishes(first - 1):
        exponent = expression.exp * (first - 1) * logrel(first - 1)
        return 1 + exponent * exprel(exponent)
    if expression.is_Add or expression.is_Mul:
        return expression.func(*(_opened(part, density) for part in expression.args))
    return expression


def with_shares(expression: sp.Expr, densities: Collection[sp.Symbol]) -> sp.Expr:
    """Each x/(x + y) as 1/(1 + y/x), which intervals bound even where both densities near 0."""

    def weights(total: sp.Expr) -> dict[sp.Symbol, sp.Expr]:
        pairs = (term.as_coeff_Mul() for term in sp.Add.make_args(total))
        return {x: number for number, x in pairs if x in densities}

    def shared(product: sp.Expr) -> sp.Expr:
        for below in (f.base for f in product.args if f.is_Pow and f.exp.is_negative and f.base.is_Add):
            own = weights(below) if below.xreplace(dict.fromkeys(densities, sp.S.Zero)) == 0 else {}
            for above in (f.base if f.is_Pow and f.exp.is_positive else f for f in product.args):
                if (
                    len(parts := weights(above)) == len(sp.Add.make_args(above))
                    and parts.keys() <= own.keys()
                ):
                    share = sp.Add(*(n / (own[x] + (below - own[x] * x) / x) for x, n in parts.items()))
                    return share * (product * below / above)
        return product

    return expression.replace(lambda part: part.is_Mul, shared)
