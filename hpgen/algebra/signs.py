"""Proofs of an expression's sign, from the domains of its symbols and from inequalities that are given.

A polynomial is positive if its coefficients and generators are. A given inequality that is linear in a
generator is used by a change of variable: c > g turns c into g + s with s > 0. Each function brings the
inequalities of its row. Failing to find a proof says nothing.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import product

import sympy as sp
from sympy.core.function import AppliedUndef

from hpgen.algebra.branches import Absolute, Branching
from hpgen.algebra.budget import TooLarge, spend
from hpgen.algebra.functions import optional_row
from hpgen.algebra.polynomials import Polynomial, Quotient, Ring, factorise, is_exponential, times
from hpgen.algebra.trees import symbols_of

Sign = frozenset[int]
"""The signs that a value can have."""

POSITIVE, NEGATIVE, ZERO = frozenset([1]), frozenset([-1]), frozenset([0])
NONNEGATIVE, NONPOSITIVE, ANY = POSITIVE | ZERO, NEGATIVE | ZERO, frozenset([-1, 0, 1])
STRICT = POSITIVE, NEGATIVE
_OF_DOMAIN = {"positive": POSITIVE, "nonnegative": NONNEGATIVE, "real": ANY}
_DEPTH = 3
_MAX_CHANGES = 40


@dataclass(frozen=True)
class Fact:
    """expression > 0, or >= 0."""

    expression: sp.Expr
    strict: bool = True


def multiplied(signs: Iterable[Sign]) -> Sign:
    return reduce(lambda left, right: frozenset(a * b for a, b in product(left, right)), signs, POSITIVE)


def _raised(sign: Sign, count: int) -> Sign:
    return frozenset(value ** abs(count) for value in (sign if count > 0 else sign - ZERO or sign))


def _added(signs: Iterable[Sign]) -> Sign:
    signs = list(signs)
    union = frozenset().union(ZERO, *signs)
    return union - ZERO if union != ANY and any(0 not in sign for sign in signs) else union


class Signs:
    def __init__(
        self,
        domains: Mapping[sp.Symbol, str],
        expand: Callable[[sp.Expr], sp.Expr],
        facts: tuple[Fact, ...] = (),
        nonzero: frozenset[sp.Expr] = frozenset(),
    ) -> None:
        self.domains, self.expand, self.facts, self.nonzero = domains, expand, facts, nonzero
        self._known: dict[sp.Expr, Sign] = {}
        self._extended: dict[tuple[Fact, ...], Signs] = {}

    def given(self, facts: Iterable[Fact]) -> "Signs":
        added = tuple(fact for fact in dict.fromkeys(facts) if fact not in self.facts)
        if added and added not in self._extended:
            self._extended[added] = Signs(self.domains, self.expand, self.facts + added, self.nonzero)
        return self._extended[added] if added else self

    def with_domain(self, symbol: sp.Symbol, domain: str) -> "Signs":
        return Signs({**self.domains, symbol: domain}, self.expand, self.facts, self.nonzero)

    def is_nonzero(self, expression: sp.Expr) -> bool:
        return 0 not in self(expression)

    def __call__(self, expression: sp.Expr) -> Sign:
        if expression not in self._known:
            # A fact may hold the very term whose sign is being sought.
            self._known[expression] = ANY
            self._known[expression] = self._find(expression)
        return self._known[expression]

    def _find(self, expression: sp.Expr) -> Sign:
        sign = self._by_structure(expression)
        if len(sign) > 1 and not expression.is_number:
            try:
                sign &= self._by_factors(expression)
            except (TooLarge, ZeroDivisionError):
                return sign
            if len(sign) > 1 and expression.has(AppliedUndef):
                sign &= self(self.expand(expression))
        return sign or ANY

    def _by_structure(self, expression: sp.Expr) -> Sign:
        spend(1)
        parts = expression.args
        if expression.is_number:
            value = expression.evalf(30)
            return frozenset([int(sp.sign(value))]) if value.is_comparable else ANY
        if expression.is_Symbol:
            return _OF_DOMAIN[self.domains.get(expression, "real")]
        if expression.is_Add or expression.is_Mul:
            return (_added if expression.is_Add else multiplied)(map(self._by_structure, parts))
        if is_exponential(expression):
            base, exponent = expression.as_base_exp()
            if not (exponent.is_number or self(base) <= NONNEGATIVE):
                return ANY  # The exponent may be a whole number, which allows a negative base.
            return POSITIVE if self.is_nonzero(base) or self(exponent) == NEGATIVE else NONNEGATIVE
        if expression.is_Pow:
            return _raised(self._by_structure(parts[0]), int(parts[1]))
        if row := optional_row(expression):
            return self(row.sign(parts[0])) if row.sign else ANY
        if isinstance(expression, Absolute):
            return _raised(self(parts[0]), 2)
        if isinstance(expression, Branching):
            return frozenset().union(*map(self, expression.parts(*parts)[2:]))
        return self(self.expand(expression)) if isinstance(expression, AppliedUndef) else ANY

    def _by_factors(self, expression: sp.Expr) -> Sign:
        held = symbols_of(expression)
        facts = [fact for fact in self.facts if not held.isdisjoint(symbols_of(fact.expression))]
        atoms = Ring([expression, *(fact.expression for fact in facts)]).generators
        facts += [fact for atom in atoms if atom.args for fact in self._facts_of(atom)]
        ring = Ring([expression, *(fact.expression for fact in facts)])
        signs = tuple(map(self._by_structure, ring.generators))
        prover = _Prover(ring)
        known = [item for fact in facts for item in prover.as_polynomial(fact, signs)]
        number, powers = factorise(*ring.quotient(expression))
        found, doubtful, rest = [], [], [self._by_structure(number)]
        for factor, count in powers:
            sign = prover.sign(factor, signs, known)
            if self.nonzero and len(sign) > 1 and ring.expression(factor) in self.nonzero:
                sign -= ZERO
            found.append(_raised(sign if len(sign) == 1 else sign & self._with_root(ring, factor), count))
            if found[-1] >= POSITIVE | NEGATIVE:
                doubtful.append(factor)
            else:
                rest.append(found[-1])
        # A fact may give the sign of a product, and of none of its factors.
        if len(doubtful) > 1:
            return multiplied([*rest, prover.search(reduce(times, doubtful), signs, known, 0)])
        return multiplied([rest[0], *found])

    def _with_root(self, ring: Ring, polynomial: Polynomial) -> Sign:
        """p + q sqrt(D) has the sign of whichever term has the larger square."""
        for index in ring.used(polynomial):
            root = ring.generators[index]
            parts = ring.coefficients(polynomial, index)
            if root.is_Pow and root.exp == sp.S.Half and len(parts) > 1:
                p, q = (
                    sp.Add(*(ring.expression(c) * root ** (2 * k) for k, c in enumerate(parts[i::2])))
                    for i in (0, 1)
                )
                excess = self(p**2 - q**2 * root.base)
                by_excess = {POSITIVE: self(p), NEGATIVE: self(q)}.get(excess, ANY)
                return by_excess & _added([self(p), multiplied([self(q), self._by_structure(root)])])
        return ANY

    def _facts_of(self, atom: sp.Expr) -> Iterator[Fact]:
        if is_exponential(atom) and (atom.exp.is_number or self(atom.as_base_exp()[0]) <= NONNEGATIVE):
            base, exponent = atom.as_base_exp()
            growth = multiplied([self(base - 1), self(exponent)])
            if growth in (POSITIVE, NONNEGATIVE, NEGATIVE, NONPOSITIVE):
                yield Fact((atom - 1) * sum(growth), 0 not in growth)
        if row := optional_row(atom):
            for excess, gap in row.inequalities(atom.args[0], atom):
                yield Fact(excess, gap != 0 if gap.is_Integer else self.is_nonzero(gap))


_Known = tuple[Polynomial, bool]


class _Prover:
    def __init__(self, ring: Ring) -> None:
        self.ring, self.changes = ring, 0

    def evident(self, polynomial: Polynomial, signs: tuple[Sign, ...]) -> Sign:
        spend(1 + len(polynomial) // 20)
        doubtful = [k for k in self.ring.used(polynomial) if signs[k] != POSITIVE]
        numbers = polynomial.coeffs()
        if not doubtful:
            return _added({POSITIVE if end(numbers) > 0 else NEGATIVE for end in (min, max) if numbers})
        found: dict[tuple[int, ...], Sign] = {}
        for term, number in enumerate(numbers):
            powers = polynomial.monomial(term)
            if (pattern := (number > 0, *(int(powers[k]) for k in doubtful))) not in found:
                own = (_raised(signs[k], n) for k, n in zip(doubtful, pattern[1:], strict=True) if n)
                found[pattern] = multiplied([POSITIVE if pattern[0] else NEGATIVE, *own])
                if _added(found.values()) == ANY:
                    return ANY
        return _added(found.values())

    def as_polynomial(self, fact: Fact, signs: tuple[Sign, ...]) -> list[_Known]:
        top, bottom = self.ring.quotient(fact.expression)
        below = self.evident(bottom, signs) - ZERO
        return [(top * sum(below), fact.strict)] if len(below) == 1 else [(top * bottom, fact.strict)]

    def sign(self, polynomial: Polynomial, signs: tuple[Sign, ...], facts: list[_Known]) -> Sign:
        found = self.evident(polynomial, signs)
        for depth in range(1, _DEPTH + 1):
            self.changes = 0
            if len(found) > 1 and facts:
                found &= self.search(polynomial, signs, facts, depth)
        return found or ANY

    def search(self, target: Polynomial, signs: tuple[Sign, ...], facts: list[_Known], depth: int) -> Sign:
        found = self.evident(target, signs)
        for fact, strict in facts if len(found) > 1 else ():
            quotient, remainder = divmod(fact, target)
            if remainder.is_zero() and (side := self.evident(quotient, signs)) in STRICT:
                found &= side if strict else side | ZERO
        if len(found) == 1 or not depth:
            return found
        for position, index, value in self._changes(target, signs, facts):
            if (changes := self.changes + 1) > _MAX_CHANGES:
                break
            self.changes = changes
            rest = facts[:position] + facts[position + 1 :]
            if signs[index] in (POSITIVE, NONNEGATIVE):
                rest.append((self.ring.variables[index], signs[index] == POSITIVE))
            slack = (*signs[:index], POSITIVE if facts[position][1] else NONNEGATIVE, *signs[index + 1 :])
            try:
                changed = (
                    [(self.ring.replaced(fact, index, value)[0], strict) for fact, strict in rest]
                    if depth > 1
                    else []
                )
                changed = [item for item in changed if self.evident(item[0], slack) != POSITIVE]
                found &= self.search(self.ring.replaced(target, index, value)[0], slack, changed, depth - 1)
            except TooLarge:
                continue
            if len(found) <= 1:
                break
        return found

    def _changes(
        self, target: Polynomial, signs: tuple[Sign, ...], facts: list[_Known]
    ) -> Iterator[tuple[int, int, Quotient]]:
        """Ways to write a generator through a positive slack in its place. Denominators are positive."""
        used = self.ring.used(target)
        for position, (fact, _) in enumerate(facts):
            degrees = fact.degrees()
            for index in (k for k in used if degrees[k] == 1):
                slack = self.ring.variables[index]
                slope, offset = divmod(fact, slack)
                direction = self.evident(slope, signs)
                if direction == POSITIVE:
                    yield position, index, (slack - offset, slope)
                elif direction == NEGATIVE and signs[index] == POSITIVE:
                    yield position, index, (offset, -slope * (1 + slack))
                elif direction == NEGATIVE:
                    yield position, index, (offset - slack, -slope)
