"""An equation as the separate processes that its author wrote, such as an infection and a recovery."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product

import sympy as sp

from hpgen.algebra.budget import spend
from hpgen.algebra.probe import DoubleProbe, Undefined
from hpgen.algebra.trees import symbols_of
from hpgen.typeset.arrangement import is_negative

Variables = frozenset[sp.Symbol]


def is_zero_without(expression: sp.Expr, absent: Variables) -> bool:
    """A quick look at one generic point, which only guides a choice."""
    with suppress(Undefined):
        return bool(DoubleProbe(dict.fromkeys(absent, 0.0))(expression) == 0)
    return False


def rises_with(expression: sp.Expr, variable: sp.Symbol, absent: Variables) -> bool:
    """With the others absent, and again at one generic point."""
    with suppress(Undefined):
        low, high = (DoubleProbe(dict.fromkeys(absent, 0.0) | {variable: x})(expression) for x in (1.0, 2.0))
        return bool(high - low > 1e-9 * abs(low))
    return False


def is_remainder(bracket: sp.Expr, variables: Variables) -> bool:
    """Whether it is what is left of a whole, as are 1 - p, 1 - exp(-a P) and N - I - R."""
    wholes = [term for term in sp.Add.make_args(bracket) if not is_negative(term)]
    if not bracket.is_Add or len(wholes) != 1:
        return False
    parts = [-term for term in bracket.args if is_negative(term)]
    are_classes = not variables.isdisjoint(parts) and all(variables & symbols_of(part) for part in parts)
    return wholes[0] == 1 or (wholes[0].is_Symbol and are_classes)


def processes(
    equation: sp.Expr, own: Variables, infected: Variables, variables: Variables
) -> Iterator[sp.Expr]:
    """Brackets are opened, except those that stand for one quantity. `own` is the variable and its past."""

    def stays(bracket: sp.Expr, term: sp.Expr) -> bool:
        if is_remainder(bracket, variables) and not all(is_zero_without(t, infected) for t in bracket.args):
            return True
        per_head = not own.isdisjoint(term.args) or any(is_zero_without(t, infected) for t in bracket.args)
        return len(set(map(is_negative, bracket.args))) > 1 and not per_head

    def opened(term: sp.Expr) -> Iterator[sp.Expr]:
        spend(1)
        if symbols_of(term).isdisjoint(infected):
            return
        if term.is_Add:
            for part in term.args:
                yield from opened(part)
            return
        # sympy turns -(1 - p) into p - 1.
        factors = [f for factor in sp.Mul.make_args(term) for f in _upright(factor)]
        bracket = next((f for f in factors if f.is_Add and not stays(f, term)), None)
        if bracket is None:
            yield _product(factors)
            return
        factors.remove(bracket)
        for part in bracket.args:
            yield from opened(_product([*factors, *sp.Mul.make_args(part)]))

    return opened(equation)


def _upright(factor: sp.Expr) -> tuple[sp.Expr, ...]:
    turned = (
        factor.is_Add and -1 in factor.args and not any(map(is_negative, (factor + 1).as_ordered_terms()))
    )
    return (sp.S.NegativeOne, -factor) if turned else (factor,)


def _product(factors: list[sp.Expr]) -> sp.Expr:
    """The numbers come last, or sympy would multiply them into a bracket."""
    numbers = [factor for factor in factors if factor.is_Number]
    return sp.Mul(*numbers) * sp.Mul(*(factor for factor in factors if not factor.is_Number))


def monomials(expression: sp.Expr) -> list[sp.Expr]:
    """With every bracket above the line opened, and no like terms collected."""
    spend(1)
    if expression.is_Add:
        return [item for term in expression.args for item in monomials(term)]
    if not expression.is_Mul:
        return [expression]
    found = []
    for factors in product(*map(monomials, expression.args)):
        spend(1)
        found.append(sp.Mul(*factors))
    return found
