"""The real roots of a chain of polynomials, by substituting back in exact arithmetic.

Each coordinate is a polynomial in one algebraic number, so whether it is 0 is decided exactly. A multiple
root is then no harder than a simple one. Arb isolates the real values of that number.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from typing import Any

import flint

from hpgen.algebra.balls import PRECISION, Ball
from hpgen.algebra.budget import TooLarge, spend
from hpgen.algebra.polynomials import Polynomial
from hpgen.equilibria.elimination import Chain, Elimination, Stage

Number = Any
"""A polynomial over the fractions, taken at a root of the modulus."""
_ROOT = flint.fmpq_poly([0, 1])
_HIGHEST_DEGREE, _MOST_BITS, _ACCURACY = 64, 2**17, 210


def exact_roots(elimination: Elimination, chain: Chain) -> list[list[Ball]] | None:
    """Those on the open face. None if they are not isolated, or need more than one algebraic number."""
    ring = elimination.ring
    if not elimination.rational or len(chain.stages) < len(ring.generators):
        return None
    try:
        points = [
            point
            for modulus, values in _Lifting(elimination, _ROOT).solutions(chain.stages, {})
            for point in _real_points(modulus, [values[k] for k in range(len(values))])
        ]
    except TooLarge:
        return None
    inside = (
        p for p in points if all(x > 0 for x, need in zip(p, elimination.positive, strict=True) if need)
    )
    return [[point[ring.index[x]] for x in elimination.unknowns] for point in inside]


class _Lifting:
    def __init__(self, elimination: Elimination, modulus: Number) -> None:
        """The `modulus` is irreducible. While it is linear, every number is a fraction."""
        self.elimination, self.ring, self.modulus = elimination, elimination.ring, modulus

    def solutions(
        self, stages: Sequence[Stage], values: Mapping[int, Number]
    ) -> Iterator[tuple[Number, Mapping[int, Number]]]:
        if not stages:
            yield self.modulus, values
            return
        *earlier, stage = stages
        positive = self.elimination.positive[stage.index]
        common = reduce(self._gcd, (self._by_powers(item, stage.index, values) for item in stage.polynomials))
        if len(common) == 2:
            value = self._quotient(-common[0], common[1])
            if not (positive and value.degree() < 1 and value[0] <= 0):
                yield from self.solutions(earlier, {**values, stage.index: value})
        elif len(common) > 2 and self.modulus.degree() == 1:
            for factor, _ in flint.fmpq_poly([number[0] for number in common]).factor()[1]:
                if factor.degree() > _HIGHEST_DEGREE:
                    raise TooLarge
                if any(x > 0 or not positive for (x,) in _real_points(factor, [_ROOT % factor])):
                    larger = _Lifting(self.elimination, factor)
                    yield from larger.solutions(earlier, {**values, stage.index: _ROOT % factor})
        elif len(common) != 1 and not stage.divided:
            raise TooLarge

    def _reduced(self, number: Number) -> Number:
        number %= self.modulus
        bits = number.numer().height_bits()
        spend(1 + bits * number.length() // 2000)
        if bits > _MOST_BITS:
            raise TooLarge
        return number

    def _quotient(self, top: Number, bottom: Number) -> Number:
        common, inverse, _ = bottom.xgcd(self.modulus)
        return self._reduced(top * inverse / common[0])

    def _by_powers(self, polynomial: Polynomial, index: int, values: Mapping[int, Number]) -> list[Number]:
        """From the 0th power of one generator, with the others at their values."""

        def value(part: Polynomial) -> Number:
            if not (used := self.ring.used(part)):
                return flint.fmpq_poly(part.coeffs())
            terms = reversed(self.ring.coefficients(part, used[0]))
            return reduce(
                lambda total, term: self._reduced(total * values[used[0]] + term), map(value, terms)
            )

        return _stripped(list(map(value, self.ring.coefficients(polynomial, index))))

    def _gcd(self, first: list[Number], second: list[Number]) -> list[Number]:
        """Euclid's algorithm."""
        while second:
            while len(first) >= len(second):
                times, shift = self._quotient(first[-1], second[-1]), len(first) - len(second)
                ends = (self._reduced(a - times * b) for a, b in zip(first[shift:], second, strict=True))
                first = _stripped([*first[:shift], *ends])
            first, second = second, first
        return first


def _stripped(numbers: list[Number]) -> list[Number]:
    while numbers and numbers[-1].is_zero():
        numbers = numbers[:-1]
    return numbers


def _real_points(modulus: Number, numbers: Sequence[Number]) -> list[list[Ball]]:
    """The numbers at each real root. A ball holds 0 only if it is exactly that."""
    bits = PRECISION
    while bits <= 4 * _MOST_BITS:
        spend(bits * modulus.degree() // 200)
        with flint.ctx.workprec(bits):
            roots = [root.real for root, _ in modulus.complex_roots() if root.imag.is_zero()]
            points = [[flint.arb_poly(number.coeffs())(root) for number in numbers] for root in roots]
        if all(x.is_zero() or x.rel_accuracy_bits() > _ACCURACY for point in points for x in point):
            with flint.ctx.workprec(PRECISION):
                return [[x * flint.arb(1, 2.0**-_ACCURACY) for x in point] for point in points]
        bits *= 3
    raise TooLarge
