"""`where`, `abs`, `min` and `max` over the real numbers.

sympy's own versions are functions of complex numbers: they bring `re` and `im` into derivatives,
and they simplify conditions in ways that can take unbounded time.
"""

from typing import ClassVar

import sympy as sp

from hpgen.algebra.trees import replaced


class Branching(sp.Function):
    """A function that picks one of two values by a comparison."""

    relation: ClassVar[str] = "<"

    @classmethod
    def parts(cls, *args: sp.Expr) -> tuple[sp.Expr, ...]:
        """The two sides of the comparison, the value if it holds, and the value if it does not."""
        return args

    @classmethod
    def eval(cls, *args: sp.Expr) -> sp.Expr | None:
        left, right, chosen, other = cls.parts(*args)
        if chosen == other:
            return chosen
        gap = left - right
        if gap.is_number and gap.is_extended_real:
            holds = sp.Rel(gap, 0, cls.relation)
            if holds in (sp.true, sp.false):
                return chosen if holds else other
        return None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        left, right, chosen, other = self.parts(*self.args)
        return WHERE[self.relation](left, right, chosen.diff(symbol), other.diff(symbol))

    def standard(self, *args: sp.Expr) -> sp.Expr:
        """The same function of `args`, as sympy writes it."""
        left, right, chosen, other = args
        return sp.Piecewise((chosen, sp.Rel(left, right, self.relation)), (other, True))


class WhereLess(Branching):
    pass


class WhereAtMost(Branching):
    relation = "<="


class WhereEqual(Branching):
    relation = "=="


class Absolute(Branching):
    @classmethod
    def parts(cls, *args: sp.Expr) -> tuple[sp.Expr, ...]:
        return args[0], sp.S.Zero, -args[0], args[0]

    def standard(self, *args: sp.Expr) -> sp.Expr:
        return sp.Abs(*args)


class Minimum(Branching):
    relation = "<="

    @classmethod
    def parts(cls, *args: sp.Expr) -> tuple[sp.Expr, ...]:
        return args[0], args[1], args[0], args[1]

    def standard(self, *args: sp.Expr) -> sp.Expr:
        return sp.Min(*args)


class Maximum(Branching):
    relation = "<="

    @classmethod
    def parts(cls, *args: sp.Expr) -> tuple[sp.Expr, ...]:
        return args[1], args[0], args[0], args[1]

    def standard(self, *args: sp.Expr) -> sp.Expr:
        return sp.Max(*args)


WHERE: dict[str, type[Branching]] = {"<": WhereLess, "<=": WhereAtMost, "==": WhereEqual}


def in_sympy(expression: sp.Basic) -> sp.Basic:
    """With sympy's own Piecewise, Abs, Min and Max, for users to evaluate and print."""
    return replaced(
        expression, lambda part: isinstance(part, Branching), lambda part: part.standard(*part.args)
    )
