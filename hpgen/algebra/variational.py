"""The variational equations of a system: how its values change, to first order, as its inputs do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from hpgen.algebra.calculus import derivative
from hpgen.algebra.trees import symbols_of


@dataclass(frozen=True)
class Variation:
    """The change of one formula, which is linear in the perturbations.

    Its terms are kept apart, so that a kernel computes each coefficient once for all its tangent vectors.
    """

    terms: tuple[tuple[sp.Expr, sp.Expr], ...]

    @property
    def expression(self) -> sp.Expr:
        return sp.Add(*(coefficient * perturbation for coefficient, perturbation in self.terms))


def variational_equations(
    formulas: Sequence[sp.Expr], perturbations: Mapping[sp.Symbol, sp.Expr]
) -> list[Variation]:
    """`perturbations` name the change of each input that moves: a variable, a past value or a parameter.

    The formulas may be the slopes of a flow, or the next state of a map or a scheme. With these equations
    beside them they make a system of the same kind, which any scheme can step.
    """
    found = []
    for formula in formulas:
        moved = (symbol for symbol in perturbations if symbol in symbols_of(formula))
        terms = ((derivative(formula, symbol), perturbations[symbol]) for symbol in moved)
        found.append(Variation(tuple(term for term in terms if term[0] != 0)))
    return found
