"""Conditions in terms of the reproduction number, where that is proved to say the same."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import sympy as sp

from hpgen.algebra.budget import OutOfWork, TooLarge, limited
from hpgen.algebra.conditions import Condition, Contradiction, reduced
from hpgen.algebra.functions import UnknownFunction
from hpgen.algebra.signs import NONNEGATIVE, POSITIVE, STRICT, Fact, Signs
from hpgen.algebra.trees import size, symbols_of
from hpgen.derive.records import Criterion, Relations, SymbolicEquilibrium

_WORK, _LARGEST, _MOST_COMPARED = 20_000, 600, 4
_GIVEN_UP = OutOfWork, TooLarge, ZeroDivisionError, Contradiction, UnknownFunction


def _gap(relation: sp.Basic) -> sp.Expr:
    return relation.gts - relation.lts


def _is_strict(relation: sp.Basic) -> bool:
    return isinstance(relation, sp.StrictGreaterThan | sp.StrictLessThan)


@dataclass(frozen=True)
class Thresholds:
    """Without any numbers it leaves every condition as it is."""

    numbers: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    signs: Signs | None = None

    def conditions(self, item: SymbolicEquilibrium, relations: Relations, given: Relations = ()) -> Relations:
        """Each is rewritten in the light of the others, so that together they say the same as before."""
        found = list(relations)
        for k, relation in enumerate(relations if self.numbers else ()):
            others = [other for other in found if other in relations and other != relation]
            with limited(_WORK), suppress(*_GIVEN_UP):
                found[k] = self._rewritten(item, relation, [*item.provisos, *given, *others])
        return tuple(dict.fromkeys(found))

    def criterion(self, item: SymbolicEquilibrium, criterion: Criterion) -> Criterion:
        if criterion.holds is not None:
            return criterion
        before = criterion.equivalent or (sp.Gt(criterion.expression, 0, evaluate=False),)
        after = self.conditions(item, before, (*item.conditions, *item.linear_provisos))
        return criterion if after == before else replace(criterion, equivalent=after)

    def _rewritten(
        self, item: SymbolicEquilibrium, relation: sp.Basic, known: Sequence[sp.Basic]
    ) -> sp.Basic:
        if self.signs is None or not _is_strict(relation):
            return relation
        gap = item.write_out(_gap(relation))
        if size(gap) > _LARGEST or gap.has(sp.MatrixExpr, sp.Piecewise):
            return relation
        facts = (
            Fact(_gap(other), _is_strict(other)) for other in known if other.rel_op in ("<", "<=", ">", ">=")
        )
        signs = self.signs.given(facts)
        for larger, smaller, excess in self._comparisons(signs):
            for side, stated in ((1, sp.Gt), (-1, sp.Lt)):
                if _is_equivalent(gap, side * excess, signs):
                    return stated(larger, smaller, evaluate=False)
        return relation

    def _comparisons(self, signs: Signs) -> Iterator[tuple[sp.Expr, sp.Expr, sp.Expr]]:
        """Each number against 1 and against the others, with what has the sign of their difference."""
        powers = [(name, *_as_root(value, signs)) for name, value in self.numbers.items()]
        for name, base, _ in powers:
            yield name, sp.S.One, base - 1
        for k, (name, base, exponent) in enumerate(powers if len(powers) <= _MOST_COMPARED else ()):
            yield from (
                (name, other, base - rival) for other, rival, own in powers[k + 1 :] if own == exponent
            )


def _as_root(value: sp.Expr, signs: Signs) -> tuple[sp.Expr, sp.Expr]:
    is_root = value.is_Pow and value.exp.is_Rational and value.exp > 0 and signs(value.base) <= NONNEGATIVE
    return value.args if is_root else (value, sp.S.One)


def _is_equivalent(gap: sp.Expr, excess: sp.Expr, signs: Signs) -> bool:
    """Whether they have the same sign, since their ratio is positive and finite."""

    def forms(expression: sp.Expr) -> list[sp.Expr]:
        if signs(expression) in STRICT:
            return []
        plain = expression.has(sp.exp, sp.log) or any(not p.exp.is_Integer for p in expression.atoms(sp.Pow))
        simpler = reduced(Condition(expression), signs) if plain else []
        return [
            expression,
            *(item.expression for item in simpler if len(simpler) == 1 and item.relation == ">"),
        ]

    shared = symbols_of(gap) & symbols_of(excess)
    return bool(shared) and any(
        signs(first / second) == POSITIVE == signs(second / first)
        for second in forms(excess)
        for first in forms(gap)
    )
