"""Eliminates the unknowns of a system one by one, in exact arithmetic, and loses no root of an open face.

This is a triangular decomposition (Wu 1978, Wang 1993). It finds what a paper finds by adding equations,
taking their ratios, or solving for the force of infection. Whatever is not rational, such as an exponential,
counts as a further unknown, which can only add solutions.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from hpgen.algebra.budget import TooLarge, spend
from hpgen.algebra.polynomials import Polynomial, Ring, factorise
from hpgen.algebra.signs import POSITIVE, Signs
from hpgen.algebra.trees import symbols_of

_MOST_TERMS, _MOST_TERMS_FOR_INTERVALS = 1500, 40
_HIGHEST_DEGREE = {2: 150, 3: 40}
"""Of a resultant, by the number of unknowns. FLINT cannot be stopped once it has begun one."""
_HIGHEST_DEGREE_OTHERWISE = 16


@dataclass(frozen=True)
class Stage:
    index: int
    """Of the generator that was eliminated."""
    polynomials: tuple[Polynomial, ...]
    """They give it in terms of those of later stages."""
    divided: bool
    """Whether there is one, which is linear. Another chain has the roots at which its slope is 0."""


@dataclass(frozen=True)
class Chain:
    stages: tuple[Stage, ...] = ()
    rest: tuple[Polynomial, ...] = ()
    """Irreducible, and free of all that was eliminated."""
    nonzero: tuple[Polynomial, ...] = ()


class Elimination:
    def __init__(self, equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], signs: Signs) -> None:
        self.unknowns, self.signs = unknowns, signs
        self.rational = set(Ring(equations).generators) <= set(unknowns)
        # With a name for each sum of densities below the line, most equations are linear in each unknown.
        sums = _denominators(equations, unknowns, signs) if self.rational else []
        self.sums = {sp.Symbol(f"sum {k}"): item for k, item in enumerate(sums)}
        names = {item: name for name, item in self.sums.items()}
        named = [
            *(item.xreplace(names) for item in equations),
            *(name - item for item, name in names.items()),
        ]
        self.ring = ring = Ring([*named, *unknowns])
        self.start = [ring.quotient(item)[0] for item in named]
        self.positive = [g in self.sums or signs(g) == POSITIVE for g in ring.generators]
        others = [g for g in ring.generators if not g.is_Symbol]
        self.hidden = frozenset(unknowns) & frozenset().union(*map(symbols_of, others))
        """The unknowns that stand within a function, so that no elimination is rid of them."""
        self._varying = [g in self.sums or not symbols_of(g).isdisjoint(unknowns) for g in ring.generators]
        self._plain = [g in self.sums or (g in unknowns and g not in self.hidden) for g in ring.generators]

    def chains(self) -> list[Chain]:
        """Each root is a root of one of them."""
        return list(self._settled(Chain(), self.start))

    def _settled(self, chain: Chain, fresh: Sequence[Polynomial]) -> Iterator[Chain]:
        """With these equations too. A product splits the chain."""
        pending = sorted((item for item in fresh if not item.is_zero()), key=len, reverse=True)
        options = [self._open_factors(item, chain) for item in pending]
        if all(options):
            yield from self._split(chain, sorted(options, key=len))

    def _split(self, chain: Chain, options: Sequence[Sequence[Polynomial]]) -> Iterator[Chain]:
        for position, factors in enumerate(options):
            if any(factor in chain.rest for factor in factors):
                continue
            if len(left := [factor for factor in factors if factor not in chain.nonzero]) != 1:
                for k, factor in enumerate(left):
                    part = Chain(chain.stages, (*chain.rest, factor), (*chain.nonzero, *left[:k]))
                    yield from self._split(part, options[position + 1 :])
                return
            chain = replace(chain, rest=(*chain.rest, *left))
        try:
            further = list(self._eliminated(chain))
        except TooLarge:
            further = [chain]
        yield from further

    def _open_factors(self, polynomial: Polynomial, chain: Chain) -> list[Polynomial]:
        """Those that may be 0."""
        if self._is_definite(polynomial):
            return []
        found = (factor for factor, _ in factorise(polynomial, self.ring.one)[1])
        return [item for item in found if item not in chain.nonzero and not self._is_definite(item)]

    def _is_definite(self, polynomial: Polynomial) -> bool:
        used = self.ring.used(polynomial)
        if len({number > 0 for number in polynomial.coeffs()}) == 1 and all(self.positive[k] for k in used):
            return True
        functions = any(not self.ring.generators[k].is_Symbol for k in used)
        return functions and len(polynomial) <= 6 and self.signs.is_nonzero(self.ring.expression(polynomial))

    def _eliminated(self, chain: Chain) -> Iterator[Chain]:
        if (choice := self._cheapest(chain)) is None:
            yield chain
            return
        pivot, index = choice
        holding = [item for item in chain.rest if item.degrees()[index] and item != pivot]
        rest = tuple(item for item in chain.rest if not item.degrees()[index])
        if pivot.degrees()[index] > 1:
            stages = (*chain.stages, Stage(index, (pivot, *holding), False))
            fresh = [self._resultant(pivot, item, index) for item in holding]
            yield from self._settled(Chain(stages, rest, chain.nonzero), fresh)
            return
        offset, slope = self.ring.coefficients(pivot, index)
        divisors = self._open_factors(slope, chain)
        if divisors:
            yield from self._settled(replace(chain, rest=(*rest, *holding)), [slope, offset])

        def substituted(item: Polynomial) -> Polynomial:
            found = self.ring.replaced(item, index, (-offset, slope))[0]
            spend(len(found))
            if len(found) > (_MOST_TERMS if self.rational else _MOST_TERMS_FOR_INTERVALS):
                raise TooLarge
            return found

        # What is known not to be 0 often comes back as a factor.
        nonzero = [*(item for item in chain.nonzero if not item.degrees()[index]), *divisors]
        for item in (*chain.nonzero, *[self.ring.variables[index]] * self.positive[index]):
            with suppress(TooLarge):
                if item.degrees()[index]:
                    if (there := substituted(item)).is_zero():
                        return
                    nonzero += self._open_factors(there, Chain(nonzero=tuple(nonzero)))
        stages = (*chain.stages, Stage(index, (pivot,), True))
        yield from self._settled(Chain(stages, rest, tuple(nonzero)), list(map(substituted, holding)))

    def _cheapest(self, chain: Chain) -> tuple[Polynomial, int] | None:
        """Linear steps come first, and among them those that add the fewest terms."""
        degrees, choices = [list(map(int, item.degrees())) for item in chain.rest], []
        for position, (pivot, own) in enumerate(zip(chain.rest, degrees, strict=True)):
            spend(len(pivot) + len(own))
            for index in (k for k, degree in enumerate(own) if degree and self._varying[k]):
                slope = pivot.derivative(index)
                if not self.rational and (
                    own[index] > 1 or not (self._plain[index] or self._is_definite(slope))
                ):
                    continue
                growth = sum(
                    len(item)
                    * (max(len(slope), len(pivot) - len(slope)) * pivot.total_degree()) ** other[index]
                    for item, other in zip(chain.rest, degrees, strict=True)
                    if other[index] and item is not pivot
                )
                named = self.ring.generators[index] in self.sums and len(pivot) > 2
                rank = own[index], not self._plain[index], named, growth, len(slope)
                choices.append((rank, position, index))
        return (chain.rest[min(choices)[1]], min(choices)[2]) if choices else None

    def _resultant(self, first: Polynomial, second: Polynomial, index: int) -> Polynomial:
        count = len({*self.ring.used(first), *self.ring.used(second)})
        degree = int(first.total_degree() * second.total_degree())
        if count == 1:
            return self.ring.one * int(first.gcd(second).is_constant())
        if degree > _HIGHEST_DEGREE.get(count, _HIGHEST_DEGREE_OTHERWISE):
            raise TooLarge
        spend(len(first) * len(second))
        return first.resultant(second, index)

    def consequences(self, chain: Chain) -> tuple[list[sp.Expr], frozenset[sp.Symbol]]:
        """The chain's short equations, each before those that need it, and the unknowns that none gives."""
        ring, free = self.ring, set(self.unknowns)

        free -= {ring.generators[stage.index] for stage in chain.stages if stage.divided and not self.sums}
        pivots = (stage.polynomials[0] for stage in reversed(chain.stages))
        # Whole numbers would soon be too large for a double.
        found = [
            ring.expression(item).xreplace(self.sums) * sp.Rational(1, int(max(map(abs, item.coeffs()))))
            for item in (*chain.rest, *pivots)
            if len(item) <= _MOST_TERMS_FOR_INTERVALS
        ]
        return found, frozenset(free | self.hidden)


def _denominators(equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], signs: Signs) -> list[sp.Expr]:
    powers = (part for equation in equations for part in sp.postorder_traversal(equation) if part.is_Pow)
    bases = dict.fromkeys(part.base for part in powers if part.exp < 0 and part.base.is_Add)
    return [
        base
        for base in bases
        if len(symbols_of(base)) > 1
        and all(term.as_coeff_Mul()[1].is_Atom for term in base.args)
        and signs(base) == POSITIVE
    ]
