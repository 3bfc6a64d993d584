"""The model where some variables are 0, and its separate cases where it has branches."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

import sympy as sp

from hpgen.algebra.branches import Branching
from hpgen.algebra.budget import TooLarge, spend
from hpgen.algebra.conditions import Condition, facts_of, reduced
from hpgen.algebra.functions import optional_row
from hpgen.algebra.limits import Limits
from hpgen.algebra.polynomials import is_exponential
from hpgen.algebra.signs import NONNEGATIVE, POSITIVE, Signs
from hpgen.algebra.trees import merge_powers, size, symbols_of
from hpgen.spec.named import NamedTerms
from hpgen.spec.record import TIME

_MAX_LIMIT_SIZE = 600
_MAX_CASES = 16

Choices = Mapping[tuple[sp.Expr, str], bool]
"""Whether each comparison of a difference with 0 holds."""


class NoValue(Exception):
    """An expression is infinite on a face, or is 0/0 with no limit that could be found.

    Its arguments are the provisos under which that is so.
    """


class Restriction:
    """Sets the `zeros` to 0, taking limits where that gives 0/0. All that it gives holds under `provisos`.

    `known` has the values of any parameters that stay symbols though they are given.
    """

    def __init__(
        self,
        zeros: frozenset[sp.Symbol],
        named: NamedTerms,
        limits: Limits,
        signs: Signs,
        known: Mapping[sp.Symbol, sp.Expr],
    ) -> None:
        self.zeros, self.named, self.limits, self.signs, self.known = zeros, named, limits, signs, known
        self.provisos: list[Condition] = []
        self.took_limit = False
        self._known: dict[sp.Expr, sp.Expr | None] = {}

    def __call__(self, expression: sp.Expr) -> sp.Expr:
        return self._value(self.named.expand(expression, self.zeros))

    def _value(self, expression: sp.Expr) -> sp.Expr:
        if self.zeros.isdisjoint(symbols_of(expression)):
            return expression
        if expression.is_Symbol:
            return sp.S.Zero
        if expression not in self._known:
            spend(1)
            merged = merge_powers(expression) if expression.is_Mul else expression
            try:
                self._known[expression] = self._plain(merged) if merged == expression else self._value(merged)
            except NoValue:
                self._known[expression] = self._limit(expression)
        if (value := self._known[expression]) is None:
            raise NoValue(*self.provisos)
        return value

    def _plain(self, expression: sp.Expr) -> sp.Expr:
        if isinstance(expression, Branching):
            left, right, chosen, other = expression.parts(*expression.args)
            holds = _holding(self._value(left - right), expression.relation).verdict(self.signs)
            if holds is not None:
                return self._value(chosen if holds else other)
        if self.limits.closes_open_power(expression, self.zeros & symbols_of(expression)):
            return sp.S.Zero
        parts = [self._value(part) for part in expression.args]
        if expression.is_Pow and parts[0] == 0 and not parts[1].is_number:
            return self._power_of_zero(parts[1].xreplace(self.known))
        if (value := expression.func(*parts)).has(sp.zoo, sp.nan, sp.oo, -sp.oo):
            raise NoValue
        return value

    def _power_of_zero(self, exponent: sp.Expr) -> sp.Expr:
        """0^m is 0, 1 or infinite by the sign of m. Where that is open, it is assumed to be positive."""
        signs = self.signs.given(facts_of(self.provisos))
        if (sign := signs(exponent)) >= POSITIVE:
            self.provisos += reduced(Condition(exponent), signs)
            return sp.S.Zero
        if 0 not in sign:
            raise NoValue
        self.provisos += reduced(Condition(exponent, "=="), signs)
        return sp.S.One

    def _limit(self, expression: sp.Expr) -> sp.Expr | None:
        if not (expression.is_Mul or expression.is_Add) or size(expression) > _MAX_LIMIT_SIZE:
            return None
        spend(20 * size(expression))
        written_out = self.named.expand(expression)
        joint = self.limits.at(written_out, self.zeros & symbols_of(written_out))
        # As in the kernels, a limit on a larger face holds on that face's edge too.
        for limit in [joint] if joint else self.limits.of(written_out):
            with suppress(NoValue):
                divisors = list(map(self._value, limit.nonzero))
                if limit.zeros <= self.zeros and 0 not in divisors:
                    value, self.took_limit = self._value(limit.value), True
                    self.provisos += [Condition(d, "!=") for d in divisors if not self.signs.is_nonzero(d)]
                    return value
        return None


def _holding(gap: sp.Expr, relation: str, holds: bool = True) -> Condition:
    if relation == "==":
        return Condition(gap, "==" if holds else "!=")
    return Condition(-gap if holds else gap, ">" if holds == (relation == "<") else ">=")


def resolved(expression: sp.Expr, choices: Choices, signs: Signs) -> sp.Expr:
    """Each branch that the choices or the signs decide, replaced by its value."""

    def chosen_value(branch: Branching) -> sp.Expr:
        left, right, chosen, other = branch.parts(*branch.args)
        holds = choices.get((left - right, branch.relation))
        holds = _holding(left - right, branch.relation).verdict(signs) if holds is None else holds
        return branch if holds is None else chosen if holds else other

    return expression.replace(lambda part: isinstance(part, Branching), chosen_value)


def comparisons(
    expressions: Sequence[sp.Expr], variables: Sequence[sp.Symbol]
) -> Iterator[tuple[sp.Expr, str]]:
    """Those of the branches that hold a variable, innermost first."""
    for expression in expressions:
        for part in sp.postorder_traversal(expression) if expression.has(Branching) else ():
            if isinstance(part, Branching) and not symbols_of(part).isdisjoint(variables):
                left, right = part.parts(*part.args)[:2]
                yield left - right, part.relation


@dataclass(frozen=True)
class Case:
    choices: Choices
    conditions: tuple[Condition, ...]
    negative: tuple[tuple[sp.Pow, int], ...] = ()
    """Powers whose base is negative, each with its sign, which is 1 if its whole exponent is even."""

    @property
    def parities(self) -> list[Condition]:
        return [Condition(sp.cos(sp.pi * power.exp) - sign, "==") for power, sign in self.negative]

    def with_positive_bases(self, expression: sp.Expr) -> sp.Expr:
        """b^(n + k) as (-b)^(n + k) with its sign, so that the derivatives of b^n are turned too."""

        def turned(part: sp.Pow) -> sp.Expr:
            for power, sign in self.negative:
                if part.base == power.base and (shift := part.exp - power.exp).is_Integer:
                    return sign * (-1) ** shift * (-part.base) ** part.exp
            return part

        return expression.replace(lambda part: part.is_Pow, turned) if self.negative else expression


def open_powers(equations: Sequence[sp.Expr], signs: Signs) -> list[sp.Pow]:
    """Those whose base may be negative, as it can be where the exponent is a whole number."""
    parts = (part for equation in equations for part in sp.postorder_traversal(equation) if part.is_Pow)
    return [p for p in dict.fromkeys(parts) if not (p.exp.is_number or signs(p.base) <= NONNEGATIVE)]


def by_bases(case: Case, powers: Sequence[sp.Pow]) -> Iterator[Case]:
    """The case itself, and then with each choice of negative bases under even or odd exponents."""
    if 3 ** len(powers) > _MAX_CASES:
        raise TooLarge
    for choice in product((0, 1, -1), repeat=len(powers)):
        negative = tuple((power, sign) for power, sign in zip(powers, choice, strict=True) if sign)
        below = dict.fromkeys(Condition(-power.base) for power, _ in negative)
        parities = {(power.exp, sign) for power, sign in negative}
        if len(parities) == len(dict(parities)):
            yield replace(case, conditions=(*case.conditions, *below), negative=negative)


def cases(equations: Sequence[sp.Expr], variables: Sequence[sp.Symbol], signs: Signs) -> list[Case]:
    """Regions in each of which the equations have no branch, except on time."""
    found, pending = [], [Case({}, ())]
    while pending:
        case = pending.pop()
        known = signs.given(facts_of(case.conditions))
        smooth = [resolved(equation, case.choices, known) for equation in equations]
        split = next(
            (item for item in comparisons(smooth, variables) if TIME not in symbols_of(item[0])), None
        )
        if split is None:
            found.append(case)
            continue
        if len(found) + len(pending) >= _MAX_CASES:
            raise TooLarge
        for holds in (False, True):
            pending.append(Case({**case.choices, split: holds}, (*case.conditions, _holding(*split, holds))))
    return found


def where_defined(equations: Sequence[sp.Expr]) -> Iterator[Condition]:
    """What the denominators, logarithms and roots ask, which clearing fractions would forget."""
    for equation in equations:
        for part in sp.postorder_traversal(equation):
            if row := optional_row(part):
                for side, end in zip((1, -1), row.domain, strict=True):
                    if math.isfinite(end):
                        yield Condition(side * (part.args[0] - sp.Rational(end)))
            elif part.is_Pow and is_exponential(part):
                yield Condition(part.base, ">" if part.exp.could_extract_minus_sign() else ">=")
            elif part.is_Pow and part.exp < 0:
                yield Condition(part.base, "!=")
