"""Which terms of the infected compartments' equations are new infections, and which are transitions.

Algebra cannot decide this, since every split that meets the theorem's conditions has the same threshold (van
den Driessche and Watmough 2002). The rules here read the equations as a modeller would.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp

from hpgen.algebra.calculus import derivative
from hpgen.algebra.determinants import reachable
from hpgen.algebra.signs import NEGATIVE, NONNEGATIVE, NONPOSITIVE, POSITIVE
from hpgen.algebra.trees import symbols_of
from hpgen.derive.faces import NoValue, resolved
from hpgen.derive.setting import Setting
from hpgen.reproduction.terms import (
    Variables,
    is_remainder,
    is_zero_without,
    monomials,
    processes,
    rises_with,
)
from hpgen.typeset.arrangement import is_negative


@dataclass(frozen=True)
class Term:
    """What one process adds to the compartment `row` for each member of `column`, while these are rare."""

    row: sp.Symbol
    column: sp.Symbol
    written: sp.Expr
    slope: sp.Expr
    new: bool = False


class Split:
    """Raises `NoValue` where a term has no slope at 0. The variables `without` are held at 0."""

    def __init__(
        self, setting: Setting, infected: Sequence[sp.Symbol], without: Variables = frozenset()
    ) -> None:
        self.setting, self.spec, self.infected = setting, setting.spec, tuple(infected)
        self.variables = frozenset([*self.spec.state, *setting.steady])
        self.inside = frozenset(x for x in self.variables if setting.steady.get(x, x) in infected)
        self.face = setting.restriction(frozenset(infected))
        self.without = without

    @cached_property
    def equations(self) -> dict[sp.Symbol, sp.Expr]:
        zeros = frozenset(x for x in self.variables if self.setting.steady.get(x, x) in self.without)
        face, pairs = self.setting.restriction(zeros), zip(self.spec.state, self.spec.skeleton, strict=True)
        return {x: face(resolved(equation, {}, self.setting.signs)) for x, equation in pairs}

    def slope(self, expression: sp.Expr, column: sp.Symbol) -> sp.Expr:
        return self.face(derivative(expression.xreplace(self.setting.steady), column))

    @cached_property
    def _processes(self) -> list[tuple[sp.Symbol, sp.Expr]]:
        found = []
        for row in self.infected:
            own = frozenset(x for x in self.inside if self.setting.steady.get(x, x) == row)
            parts = list(processes(self.equations[row], own, self.inside, self.variables))
            if len(parts) == 1 and not self.spec.discrete:
                # The losses of x (1 - x - a y) stand within its bracket.
                parts = [part for part in monomials(parts[0]) if self.inside & symbols_of(part)]
            found += [(row, part) for part in parts]
        return found

    @cached_property
    def _linear(self) -> list[Term]:
        terms = (Term(i, j, part, self.slope(part, j)) for i, part in self._processes for j in self.infected)
        return [term for term in terms if term.slope != 0]

    @cached_property
    def needs_others(self) -> bool:
        """Whether these compartments gain by meeting others, even if only by a term such as S I^2."""
        return any(self._is_contact(term) for term in self.terms if term.new) or any(
            not is_negative(part) and is_zero_without(part, self.variables - self.inside)
            for _, part in self._processes
            if all(part != term.written for term in self._linear)
        )

    @property
    def converts_hosts(self) -> bool:
        """A disease turns hosts into cases one for one, as a predator does not."""
        return any(term.new and self._is_drawn(term) for term in self.terms)

    @cached_property
    def terms(self) -> list[Term]:
        gains = [term for term in self._linear if not self._is_loss(term)]
        kinds = {term: self._is_new(term) for term in gains}
        # What remains is shedding or maturation, unless it closes the cycle of infection, as a birth does.
        place = self.infected.index
        for term in sorted(gains, key=lambda term: -place(term.row)):
            if kinds[term] is None:
                moves = {(other.row, other.column) for other in gains if kinds[other] is False}
                links = [[int((i, j) in moves) for j in self.infected] for i in self.infected]
                kinds[term] = place(term.row) in reachable([links])[place(term.column)]
        if not any(kinds.values()):
            kinds = {term: not symbols_of(term.written / term.column) <= self._fixed for term in gains}
        new = [term for term in gains if kinds[term]]
        return [
            replace(term, new=bool(kinds[term]) if term in gains else self._lessens(term, new, gains))
            for term in self._linear
        ]

    @cached_property
    def _fixed(self) -> set[sp.Symbol]:
        return set(self.spec.defaults)

    def _is_loss(self, term: Term) -> bool:
        sign = self.setting.signs(term.slope)
        if sign in (POSITIVE, NONNEGATIVE, NEGATIVE, NONPOSITIVE):
            return -1 in sign
        return is_negative(term.written)

    def _is_new(self, term: Term) -> bool | None:
        if self._is_drawn(term):
            return True
        meets = self._is_contact(term) or self._depletes(term)
        if term.row != term.column and self._is_transfer(term, exactly=meets):
            return False
        return meets or (not self.spec.discrete if term.row == term.column else None)

    def _is_drawn(self, term: Term) -> bool:
        """Whether an uninfected compartment loses just what this one gains, or a sum that holds it."""
        return any(-item in self._uninfected[term.column] for item in monomials(term.slope))

    @cached_property
    def _uninfected(self) -> dict[sp.Symbol, set[sp.Expr]]:
        """By each infected compartment, the parts of what it takes from the others."""
        found: dict[sp.Symbol, set[sp.Expr]] = {column: set() for column in self.infected}
        for row in (x for x in self.spec.state if x not in self.inside):
            for part in processes(self.equations[row], frozenset([row]), self.inside, self.variables):
                for column in self.infected:
                    found[column].update(filter(is_negative, monomials(self._slope_or_zero(part, column))))
        return found

    def _slope_or_zero(self, part: sp.Expr, column: sp.Symbol) -> sp.Expr:
        """Only the losses count, and the -p of a gain (1 - p) gamma I is none."""
        try:
            slope = self.slope(part, column)
        except NoValue:
            return sp.S.Zero
        return slope if self._is_loss(Term(column, column, part, slope)) else sp.S.Zero

    def _is_contact(self, term: Term) -> bool:
        outside = self.variables - self.inside
        if symbols_of(term.written).isdisjoint(outside):
            return False
        return is_zero_without(term.written, outside) or any(
            rises_with(term.slope, x, outside) for x in outside & symbols_of(term.slope)
        )

    def _depletes(self, term: Term) -> bool:
        """Whether a factor such as 1 - I stands for the susceptibles of this compartment."""
        factors = sp.Mul.make_args(term.written.xreplace(self.setting.steady))
        return any(
            is_remainder(f, self.variables)
            and term.row in symbols_of(f)
            and not is_zero_without(f, self.inside)
            for f in factors
        )

    def _is_transfer(self, term: Term, exactly: bool) -> bool:
        """Whether the source loses what this compartment gains, or a whole of which that is a share."""
        own = (other for other in self._linear if other.row == other.column == term.column)
        parts = [item for other in own for item in monomials(other.slope)]
        return any(
            gain == -part or (not exactly and not part.is_Number and self._is_multiple(-gain, part))
            for gain in monomials(term.slope)
            for part in parts
        )

    def _is_multiple(self, product: sp.Expr, base: sp.Expr) -> bool:
        ratio = product / base
        divides = any(factor.is_Pow and factor.exp.is_negative for factor in sp.Mul.make_args(ratio))
        return symbols_of(ratio) <= self._fixed and not divides and not is_negative(ratio)

    def _lessens(self, loss: Term, new: Sequence[Term], gains: Sequence[Term]) -> bool:
        """Whether a negative term belongs with the new infections, as a share of them that goes elsewhere."""
        beside = [term for term in gains if (term.row, term.column) == (loss.row, loss.column)]
        if self.spec.discrete and beside and all(term in new for term in beside):
            return True  # There are no survivors for it to lessen.
        return any(
            term in new and not term.slope.is_Number and self._is_multiple(-loss.slope, term.slope)
            for term in beside
        )
