"""Equilibrium equations part of the way to their solution, and the steps that led there."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from hpgen.algebra.conditions import Condition, Contradiction, facts_of, reduced, sides, solved_for_a_symbol
from hpgen.algebra.forms import tidy
from hpgen.algebra.polynomials import factors
from hpgen.algebra.rewriting import substitute
from hpgen.algebra.signs import Signs
from hpgen.algebra.trees import symbols_of
from hpgen.runtime.shared_help import with_shared_help


@with_shared_help
@dataclass(frozen=True)
class Step:
    """One move in solving for an equilibrium, as in `SymbolicEquilibrium.steps`.

    Attributes
    ----------
    kind : str
        The move that was made: "case", "even", "odd", "factor", "linear", "cramer", "term", "logarithm",
        "exponential", "root", "quadratic", "lambert", "degenerate", "combination", "force", "total" or
        "symmetry". The last step of a dead end says instead why it ends: "fixed sign", "contradiction",
        "undefined", "varying", "special" or "no root".
    relations : tuple of sympy relations
        The equations or inequalities that the move gives.

    Examples
    --------
    $logistic
    >>> model.derivation.equilibria[-1].steps
    (Step(kind='linear', relations=(Eq(x, K*(r - 1)/r),)),)
    """

    kind: str
    relations: tuple[sp.Basic, ...] = ()


def equality(left: sp.Expr, right: sp.Expr) -> sp.Eq:
    return sp.Eq(left, right, evaluate=False)


def vanishing(expression: sp.Expr) -> sp.Eq:
    """expression = 0, with terms on the side where they are positive."""
    left, right = sides(tidy(expression))
    return equality(left, right) if left != 0 and not left.is_number else equality(right, left)


@dataclass(frozen=True)
class System:
    base: Signs
    equations: tuple[sp.Expr, ...]
    unknowns: tuple[sp.Symbol, ...]
    solved: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    """Each in terms of those after it, and of the unknowns."""
    conditions: tuple[Condition, ...] = ()
    provisos: tuple[Condition, ...] = ()
    """On the parameters alone. Where one fails, the face may hold equilibria of another form."""
    steps: tuple[Step, ...] = ()
    alive: bool = True
    auxiliary: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    """The unknowns that are no variables, each with what it stands for."""
    kept: sp.Symbol | None = None
    """The unknown to solve for last, because the equations are linear in the others."""
    spared: sp.Symbol | None = None
    """An unknown that is not solved for while another is left, so that the last equation is in this one."""

    @property
    def signs(self) -> Signs:
        return self.base.given(facts_of((*self.provisos, *self.conditions)))

    def holds_unknown(self, expression: sp.Expr) -> bool:
        return not symbols_of(expression).isdisjoint(self.unknowns)

    def after(self, kind: str, *relations: sp.Basic) -> "System":
        return replace(self, steps=(*self.steps, Step(kind, relations)))

    def ended(self, kind: str, *relations: sp.Basic) -> "System":
        return replace(self.after(kind, *relations), alive=False)

    def swapped(self, position: int, *equations: sp.Expr) -> "System":
        return replace(
            self, equations=(*self.equations[:position], *equations, *self.equations[position + 1 :])
        )

    def requiring(self, conditions: Iterable[Condition]) -> "System":
        system = self
        for condition in conditions if self.alive else ():
            try:
                added = [item for item in reduced(condition, system.signs) if item not in system.conditions]
            except Contradiction as failure:
                return system.ended("contradiction", failure.condition.relational())
            system = replace(system, conditions=(*system.conditions, *added))
        return system

    def assuming(self, nonzero: sp.Expr) -> "System":
        added = reduced(Condition(nonzero, "!="), self.signs)
        return replace(self, provisos=tuple(dict.fromkeys((*self.provisos, *added))))

    def dividing(self, divisor: sp.Expr, rest: sp.Expr) -> "System":
        """For divisor u + rest = 0. If both cannot vanish, a divisor of 0 leaves no solution to miss."""
        system, signs = self, self.signs
        for need in reduced(Condition(divisor, "!="), signs):
            there = rest
            with suppress(ZeroDivisionError):
                there = substitute(rest, solved_for_a_symbol(need.expression))
            excluded = signs.is_nonzero(rest) or signs.is_nonzero(there)
            system = system.requiring([need]) if excluded else system.assuming(need.expression)
        return system

    def with_value(
        self, unknown: sp.Symbol, value: sp.Expr, needs: Sequence[Condition] = (), *, in_domain: bool = False
    ) -> "System":
        """The unknown eliminated. `in_domain` says that the `needs` alone make the value positive.

        They are imposed afresh, since the other conditions may imply them only while the unknown is positive.
        """
        if not self.alive:
            return self
        others = tuple(other for other in self.unknowns if other != unknown)
        try:
            equations = tuple(substitute(equation, {unknown: value}) for equation in self.equations)
            conditions = [
                replace(item, expression=substitute(item.expression, {unknown: value}))
                for item in self.conditions
            ]
            if self.base.domains[unknown] != "real" and not in_domain:
                conditions.append(Condition(value))
            solved = (*self.solved, (unknown, value))
            return replace(
                self, equations=equations, unknowns=others, solved=solved, conditions=()
            ).requiring([*needs, *conditions])
        except ZeroDivisionError:
            return self.ended("undefined")

    def settled(self, start: int = 0) -> list["System"]:
        """Each equation as one irreducible polynomial: a product splits the system in two."""
        if not self.alive or start == len(self.equations):
            return [
                self if self.alive is False else replace(self, equations=tuple(dict.fromkeys(self.equations)))
            ]
        equation, signs = self.equations[start], self.signs
        try:
            parts = factors(equation)
        except ZeroDivisionError:
            return [self.ended("undefined")]
        if parts.number == 0:
            return self.swapped(start).settled(start)
        open_factors = [
            factor for factor, count in parts.powers if count > 0 and not signs.is_nonzero(factor)
        ]
        if not open_factors or signs.is_nonzero(equation):
            return [self.ended("fixed sign", equality(tidy(equation), sp.S.Zero))]
        fixed = sp.Mul(*(factor for factor in open_factors if not self.holds_unknown(factor)))
        choices = [factor for factor in open_factors if self.holds_unknown(factor)]
        if not choices:
            # The other equations may still show that there is nothing here, whatever the parameters.
            rests = self.swapped(start).settled(start)
            return [
                rest.ended("special", vanishing(fixed)) if rest.alive or rest.is_special else rest
                for rest in rests
            ]
        system = self.assuming(fixed)
        if len(choices) == 1:
            return system.swapped(start, choices[0]).settled(start + 1)
        branches = (system.swapped(start, factor).after("factor", vanishing(factor)) for factor in choices)
        return [result for branch in branches for result in branch.settled(start + 1)]

    @property
    def is_special(self) -> bool:
        """Whether it has solutions only where the parameters meet an equation."""
        return not self.alive and self.steps[-1].kind == "special"
