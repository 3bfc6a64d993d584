"""The last touches to a formula. None of them changes its value."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import sympy as sp

from hpgen.algebra.forms import length
from hpgen.algebra.probe import Probe, Undefined
from hpgen.algebra.trees import merge_powers, symbols_of
from hpgen.derive.derivation import Derivation
from hpgen.typeset.arrangement import Chain, Operator, is_negative, magnitude

_WORTH_A_NAME = 14
_SHORTEST_NAMED = 9


def _mapped(item: sp.Basic, change: Callable[[sp.Expr], sp.Expr]) -> sp.Basic:
    """The change applied to each scalar of a relation, a tuple or a matrix."""
    if isinstance(item, sp.MatrixBase):
        return item.applyfunc(change)
    if isinstance(item, sp.Rel):
        return item.func(*(_mapped(side, change) for side in item.args), evaluate=False)
    if isinstance(item, Chain | sp.Tuple):
        return item.func(*(_mapped(side, change) for side in item.args))
    return (
        item
        if item.has(sp.MatrixBase, sp.MatrixSymbol, sp.Integral, sp.atan2, sp.acos, sp.Abs)
        else change(item)
    )


class Orientation:
    """Turns each difference in a product so that it is positive at a typical point: (1 - f), not -(f - 1)."""

    def __init__(self, typical: Mapping[sp.Symbol, Any], derivation: Derivation) -> None:
        self.typical, self.probe = typical, Probe(typical)
        self.expand, self.leading = derivation._setting.named.expand, derivation.eigenvalue

    def __call__(self, item: sp.Basic) -> sp.Basic:
        if isinstance(item, sp.Rel) and item.lhs.is_number and not item.rhs.is_number:
            item = item.reversed.func(item.rhs, item.lhs, evaluate=False)
        item = _mapped(item, lambda part: self._turned(part, alone=True))
        if isinstance(item, sp.Rel) and all(side.is_Mul and is_negative(side) for side in item.args):
            return item.func(magnitude(item.rhs), magnitude(item.lhs), evaluate=False)
        if isinstance(item, sp.Rel) and item.rhs == 0 and item.lhs.is_Mul and is_negative(item.lhs):
            return item.reversed.func(magnitude(item.lhs), 0, evaluate=False)
        return item

    def _sign(self, difference: sp.Expr) -> int:
        """0 where the point does not say."""
        if self.leading in symbols_of(difference):
            return -1 if -self.leading in difference.args else 1
        if difference.has(Operator):
            return 0
        full = self.expand(difference)
        try:
            value = self.probe(full) if symbols_of(full) <= self.typical.keys() else 0
        except Undefined:
            return 0
        return 0 if abs(value) < 1e-12 or value.imag else 1 if value.real > 0 else -1

    def _turned(self, expression: sp.Expr, alone: bool) -> sp.Expr:
        if not expression.args or isinstance(expression, sp.LambertW):
            return expression
        parts = tuple(self._turned(part, not expression.is_Add) for part in expression.args)
        if not expression.is_Mul:
            return expression if parts == expression.args else expression.func(*parts)
        sign, factors, undecided = 1, list[sp.Expr](), list[int]()
        for part in parts:
            base, count = part.as_base_exp()
            if base.is_Add and count.is_Integer and any(map(is_negative, base.args)):
                found = -1 if all(map(is_negative, base.args)) else self._sign(base)
                if found < 0:
                    sign, part = sign * (-1) ** abs(count), (-base) ** count
                elif not found and count % 2:
                    undecided.append(len(factors))
            factors.append(part)
        if alone and undecided and (sign < 0) != is_negative(expression):
            base, count = factors[undecided[0]].as_base_exp()
            sign, factors[undecided[0]] = -sign, (-base) ** count
        product = sp.Mul(sign, *factors) if tuple(factors) != expression.args or sign < 0 else expression
        return merge_powers(product) if product.is_Mul else product


class Repeats:
    """Names the long terms that stand more than once. The names are numbered through the whole report."""

    def __init__(self, stem: str) -> None:
        self.stem, self.count = stem, 0
        self.names: dict[sp.Expr, sp.Symbol] = {}

    def forget(self) -> None:
        self.names = {}

    def shortened(self, item: sp.Basic) -> sp.Basic:
        for term, name in self.names.items():
            item = _mapped(item, lambda part: part.xreplace({term: name}))  # noqa: B023
        return item

    def name_those_of(self, items: Sequence[sp.Basic]) -> list[sp.Eq]:
        """Gives the definitions of the new names."""
        added: list[sp.Eq] = []
        while (term := _most_repeated([*map(self.shortened, items)], added)) is not None:
            self.count += 1
            self.names[term] = name = sp.Symbol(f"{self.stem}_{self.count}")
            added = [_mapped(item, lambda part: part.xreplace({term: name})) for item in added]  # noqa: B023
            added.append(sp.Eq(name, term, evaluate=False))
        return added


def _most_repeated(items: Sequence[sp.Basic], named: Sequence[sp.Eq]) -> sp.Expr | None:
    counts: Counter[sp.Expr] = Counter()

    def tally(whole: sp.Expr) -> sp.Expr:
        counts.update(part for part in sp.preorder_traversal(whole) if length(part) >= _SHORTEST_NAMED)
        return whole

    for item in (*items, *(part for definition in named for part in definition.rhs.args)):
        _mapped(item, tally)
    # A reciprocal is named through its base, so that it stays below the line. A long root is named at once.
    savings = {
        term: (count - 1 + bool(term.is_Pow and term.exp == sp.S.Half)) * length(term) - count
        for term, count in counts.items()
        if not (term.is_Pow and term.exp.is_Integer) and not is_negative(term)
    }
    best = max(savings, key=lambda term: savings[term], default=None)
    return best if best is not None and savings[best] >= _WORTH_A_NAME else None
