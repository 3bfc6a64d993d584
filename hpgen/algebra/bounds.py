"""Shows that an expression goes to 0 with some variables, by bounding it with their powers."""

from collections.abc import Iterable, Mapping
from itertools import islice, product

import sympy as sp

from hpgen.algebra.branches import Branching, Minimum
from hpgen.algebra.functions import Row, optional_row
from hpgen.algebra.trees import by_name, symbols_of

Powers = tuple[sp.Expr, ...]
"""The exponent of each small variable in a bound; a constant factor is understood."""

_MAX_BOUNDS = 32
_MAX_SPLIT = 2
# A logarithm grows more slowly than any power.
_LOGARITHM = sp.Rational(-1, 10**6)


class Bounds:
    """Upper and lower bounds on |expression| near the point where the `small` variables are 0."""

    def __init__(self, small: frozenset[sp.Symbol], assumed: Mapping[sp.Symbol, sp.Symbol]) -> None:
        self.small, self.assumed = by_name(small), assumed
        self.constant: Powers = (sp.S.Zero,) * len(small)
        self.known: dict[tuple[sp.Expr, bool], list[Powers]] = {}

    def vanishes(self, expression: sp.Expr) -> bool:
        if expression.is_Add and all(map(self.vanishes, expression.args)):
            return True
        if any(self._bounded(p) and sp.Add(*p).is_positive for p in self.find(expression, True)):
            return True
        # x^(m - 1) + 1 has no one bound, but each term has, and x times each may vanish.
        sums = [part for part in sp.Mul.make_args(expression) if part.is_Add and self.has_open_power(part)]
        if not expression.is_Mul or not 0 < len(sums) <= _MAX_SPLIT:
            return False
        return all(self.vanishes(expression / sums[0] * term) for term in sums[0].args)

    def has_open_power(self, expression: sp.Expr) -> bool:
        """Whether a small variable stands under an exponent that may have either sign."""
        return any(
            not symbols_of(power.base).isdisjoint(self.small) and self._signed(power.exp).is_positive is None
            for power in expression.atoms(sp.Pow)
        )

    def find(self, expression: sp.Expr, upper: bool) -> list[Powers]:
        if (expression, upper) not in self.known:
            found = islice(self._find(expression, upper), _MAX_BOUNDS)
            self.known[expression, upper] = list(dict.fromkeys(found))
        return self.known[expression, upper]

    def _signed(self, expression: sp.Expr) -> sp.Expr:
        return expression.xreplace(self.assumed)

    def _bounded(self, powers: Powers) -> bool:
        return all(power.is_nonnegative for power in powers)

    def _find(self, expression: sp.Expr, upper: bool) -> Iterable[Powers]:
        parts = expression.args
        if symbols_of(expression).isdisjoint(self.small):
            return [self.constant] if upper or self._signed(expression).is_nonzero else []
        if expression.is_Symbol:
            return [tuple(sp.Integer(int(symbol == expression)) for symbol in self.small)]
        if expression.is_Mul:
            choices = product(*(self.find(part, upper) for part in parts))
            return (tuple(map(sum, zip(*choice, strict=True))) for choice in choices)
        if expression.is_Pow and symbols_of(expression.exp).isdisjoint(self.small):
            exponent = self._signed(expression.exp)
            inner = self.find(expression.base, upper == bool(exponent.is_positive))
            if not (exponent.is_positive or exponent.is_negative):
                both = self.find(expression.base, True), self.find(expression.base, False)
                inner = [powers for powers in both[0] if powers in both[1]]
            return (tuple(power * exponent for power in powers) for powers in inner)
        if isinstance(expression, sp.exp):
            return [self.constant] if self._is_bounded_above(parts[0] if upper else -parts[0]) else []
        if row := optional_row(expression):
            return self._above_call(row, parts[0]) if upper else self._below_call(row, parts[0])
        return self._upper(expression) if upper else self._lower(expression)

    def _is_bounded_above(self, expression: sp.Expr) -> bool:
        if self._all_nonnegative([-expression]) or any(map(self._bounded, self.find(expression, True))):
            return True
        return bool(expression.is_Add) and all(map(self._is_bounded_above, expression.args))

    def _above_call(self, row: Row, argument: sp.Expr) -> list[Powers]:
        if row.base:
            pairs = product(self.find(argument, True), self.find(argument, False))
            return [
                tuple(_LOGARITHM * int(a != 0 or b != 0) for a, b in zip(*pair, strict=True))
                for pair in pairs
            ]
        if not row.smooth_everywhere:
            return []
        # While its argument is bounded, so are a smooth function and its slope.
        inner = [powers for powers in self.find(argument, True) if row.gentle or self._bounded(powers)]
        bounded = row.bounded or any(map(self._bounded, inner))
        return [self.constant] * bounded + inner * row.zero_at_zero

    def _below_call(self, row: Row, argument: sp.Expr) -> list[Powers]:
        never_zero = row.smooth_everywhere and row.sign is not None and row.sign(argument).is_number
        return [self.constant] if never_zero and any(map(self._bounded, self.find(argument, True))) else []

    def _lower(self, expression: sp.Expr) -> list[Powers]:
        if not expression.is_Add or not self._all_nonnegative(expression.args):
            return []
        return [powers for term in expression.args for powers in self.find(term, False)]

    def _all_nonnegative(self, terms: Iterable[sp.Expr]) -> bool:
        # sympy cannot sign x/y when y may be 0, and the bounds are about the points where it is not.
        inside = {s: sp.Dummy(positive=True) if a.is_nonnegative else a for s, a in self.assumed.items()}
        return all(term.xreplace(inside).is_nonnegative for term in terms)

    def _upper(self, expression: sp.Expr) -> list[Powers]:
        parts = expression.args
        if isinstance(expression, Minimum) and self._all_nonnegative(parts):
            return [powers for part in parts for powers in self.find(part, True)]
        if isinstance(expression, Branching):
            return self._weakest(expression.parts(*parts)[2:])
        for rest in (1 - expression, 1 + expression) if expression.is_Add else ():
            if isinstance(rest, sp.exp) and self._all_nonnegative([-rest.exp]):
                return [self.constant, *self.find(rest.exp, True)]
        return self._weakest(parts) if expression.is_Add else []

    def _weakest(self, terms: Iterable[sp.Expr]) -> list[Powers]:
        found = []
        for choice in islice(product(*(self.find(term, True) for term in terms if term != 0)), _MAX_BOUNDS):
            least = [_least(powers) for powers in zip(*choice, strict=True)]
            if None not in least:
                found.append(tuple(least))
        return found


def _least(powers: Powers) -> sp.Expr | None:
    return next((low for low in powers if all((power - low).is_nonnegative for power in powers)), None)
