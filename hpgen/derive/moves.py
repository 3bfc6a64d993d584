"""The moves by which equilibrium equations are solved by hand, each with the conditions that it needs."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import sympy as sp

from hpgen.algebra.calculus import jacobian
from hpgen.algebra.conditions import Condition
from hpgen.algebra.determinants import determinant
from hpgen.algebra.forms import length, shortest, tidy
from hpgen.algebra.functions import logarithm_base
from hpgen.algebra.polynomials import Ring, is_exponential, is_zero, times
from hpgen.algebra.rewriting import exponential, logarithm
from hpgen.algebra.signs import NEGATIVE, NONNEGATIVE, POSITIVE
from hpgen.algebra.trees import symbols_of
from hpgen.derive.closed_forms import lambert_roots, pure_roots, quadratic_roots
from hpgen.derive.system import System, equality, vanishing

Move = Callable[[], list[System]]
Ranked = tuple[tuple[float, ...], Move]
_MAX_QUADRATIC = 40


class Moves:
    """What can be done next to a settled system, the most promising first."""

    def __init__(self, system: System) -> None:
        self.system, self.ring = system, Ring(system.equations)
        self.polynomials = [self.ring.quotient(equation)[0] for equation in system.equations]
        self.held = [
            [
                generator
                for k in self.ring.used(polynomial)
                if system.holds_unknown(generator := self.ring.generators[k])
            ]
            for polynomial in self.polynomials
        ]

    def ranked(self) -> list[Move]:
        found = [move for position in range(len(self.polynomials)) for move in self._of_equation(position)]
        found += self._combinations()
        return [move for _, move in sorted(found, key=lambda item: item[0])]

    def _parts(self, position: int, generator: sp.Expr) -> list[sp.Expr]:
        parts = self.ring.coefficients(self.polynomials[position], self.ring.index[generator])
        return [self.ring.expression(part) for part in parts]

    def _of_equation(self, position: int) -> Iterator[Ranked]:
        system, held = self.system, self.held[position]
        unknowns = [
            unknown for unknown in system.unknowns if any(unknown in symbols_of(item) for item in held)
        ]
        alone, terms = len(unknowns) == 1, len(self.polynomials[position])
        for generator in held:
            parts = self._parts(position, generator)
            inside = symbols_of(generator) & set(unknowns)
            isolated = all(other == generator or inside.isdisjoint(symbols_of(other)) for other in held)
            if len(parts) == 2:
                doubtful = system.holds_unknown(parts[1]) and not system.signs.is_nonzero(parts[1])
                effort = 10 * doubtful, length(parts[0]) + 2 * length(parts[1])
                if generator.is_Symbol and isolated and (alone or generator != system.spared):
                    late = 0 if system.kept is None else self._lateness(position, generator)
                    yield (
                        (0 if alone and not late else 4 + effort[0] + late, effort[1]),
                        partial(self._linear, position, generator, parts),
                    )
                if logarithm_base(generator) and isolated:
                    yield (
                        (2 if alone else 6 + effort[0], terms),
                        partial(self._exponential, position, generator, parts),
                    )
                shared = sum(generator in others for others in self.held) > 1
                if (
                    generator.args
                    and shared
                    and not doubtful
                    and not self._was_eliminated(position, generator)
                ):
                    yield (1 if alone else 3, effort[1]), partial(self._term, position, generator, parts)
                if isinstance(generator, sp.log) and alone and set(held) == {generator, *unknowns}:
                    yield (8, terms), partial(lambert_roots, system, position, unknowns[0], generator, parts)
            elif alone and isolated and all(part == 0 for part in parts[1:-1]):
                yield (2, terms), partial(pure_roots, system, position, generator, parts)
            elif alone and isolated and len(parts) == 3 and self._is_worth_solving(parts):
                yield (7, terms), partial(quadratic_roots, system, position, generator, parts)
        undoing = system.steps and system.steps[-1].kind == "exponential"
        if not undoing and (pair := self._two_exponential_terms(position)):
            yield (2 if alone else 5, terms), partial(self._logarithm, position, *pair)

    def _is_worth_solving(self, quadratic: list[sp.Expr]) -> bool:
        """A long one with two roots, as at a backward bifurcation, says more by its coefficients."""
        single = self.system.signs(quadratic[0] * quadratic[2]) == NEGATIVE
        limit = _MAX_QUADRATIC * (2 if single else 0.5 if self.system.kept else 1)
        return sum(length(tidy(part)) for part in quadratic) <= limit

    def _lateness(self, position: int, unknown: sp.Symbol) -> float:
        """The kept unknown comes last. A value that is plainly positive comes first: it adds no condition."""
        parts = self.ring.coefficients(self.polynomials[position], self.ring.index[unknown])
        if unknown == self.system.kept:
            return 11 * (len(self.held[position]) > 1)
        sides = [{number > 0 for number in part.coeffs()} for part in parts]
        return 0.5 * (sides not in ([{True}, {False}], [{False}, {True}])) + 0.7 * (
            position == len(self.held) - 1
        )

    def _combinations(self) -> Iterator[Ranked]:
        """A step of Euclid's algorithm, where no equation is linear in an unknown that two of them hold."""
        for x in (x for x in self.system.unknowns if x in self.ring.index):
            degrees = {
                k: polynomial.degrees()[self.ring.index[x]]
                for k, (polynomial, held) in enumerate(zip(self.polynomials, self.held, strict=True))
                if [item for item in held if x in symbols_of(item)] == [x]
            }
            order = sorted(degrees, key=degrees.__getitem__)
            if len(order) > 1 and degrees[order[0]] > 1:
                yield (20, degrees[order[1]]), partial(self._combination, order[0], order[1], x)

    def _combination(self, lower: int, higher: int, unknown: sp.Symbol) -> list[System]:
        ring, index = self.ring, self.ring.index[unknown]
        low, high = (ring.coefficients(self.polynomials[k], index) for k in (lower, higher))
        if not self.system.signs.is_nonzero(ring.expression(low[-1])):
            return []
        shifted = self.polynomials[lower] * ring.variables[index] ** (len(high) - len(low))
        rest = ring.expression(times(low[-1], self.polynomials[higher]) - times(high[-1], shifted))
        return [self.system.swapped(higher, rest).after("combination", vanishing(rest))]

    def _was_eliminated(self, position: int, generator: sp.Expr) -> bool:
        """Putting a second term of one equation into the others would bring the first back."""
        earlier = {step.relations[0].lhs for step in self.system.steps if step.kind == "term"}
        return generator in earlier or not earlier.isdisjoint(self.held[position])

    def _dividing(self, position: int, rest: sp.Expr, divisor: sp.Expr) -> tuple[System, list[System]]:
        """The system where the divisor is not 0, and the one where both it and the rest are."""
        system = self.system
        if system.signs.is_nonzero(divisor):
            return system, []
        if not system.holds_unknown(divisor):
            return system.dividing(divisor, rest), []
        degenerate = system.swapped(position, divisor, rest).after("degenerate", vanishing(divisor))
        return system.requiring([Condition(divisor, "!=")]), [degenerate]

    def _linear(self, position: int, unknown: sp.Symbol, parts: list[sp.Expr]) -> list[System]:
        system, others = self._dividing(position, *parts)
        if system.provisos != self.system.provisos and (solved := self._cramer()):
            return solved
        value = tidy(-parts[0] / parts[1])
        return [
            system.swapped(position).after("linear", equality(unknown, value)).with_value(unknown, value),
            *others,
        ]

    def _cramer(self) -> list[System]:
        """A linear system at one stroke, which assumes only that its determinant is not 0, and no pivot."""
        system, unknowns = self.system, self.system.unknowns
        rows = jacobian(system.equations, unknowns)
        if not 1 < len(rows) == len(unknowns) or any(system.holds_unknown(e) for row in rows for e in row):
            return []
        if is_zero(below := determinant(rows)):
            return []
        right = [-equation.xreplace(dict.fromkeys(unknowns, sp.S.Zero)) for equation in system.equations]
        above = [
            determinant([[*row[:k], side, *row[k + 1 :]] for row, side in zip(rows, right, strict=True)])
            for k in range(len(rows))
        ]
        values = {unknown: tidy(top / below) for unknown, top in zip(unknowns, above, strict=True)}
        system = replace(system.dividing(below, shortest(above)), equations=())
        system = system.after("cramer", *(equality(*item) for item in values.items()))
        for unknown, value in values.items():
            system = system.with_value(unknown, value)
        return [system]

    def _exponential(self, position: int, term: sp.Expr, parts: list[sp.Expr]) -> list[System]:
        system, others = self._dividing(position, *parts)
        value = exponential(tidy(-parts[0] / parts[1]) * sp.log(logarithm_base(term)))
        return [
            system.swapped(position, term.args[0] - value).after(
                "exponential", equality(term.args[0], value)
            ),
            *others,
        ]

    def _term(self, position: int, term: sp.Expr, parts: list[sp.Expr]) -> list[System]:
        system, ring = self._dividing(position, *parts)[0], self.ring
        value = tidy(-parts[0] / parts[1])
        rest, slope = ring.coefficients(self.polynomials[position], ring.index[term])
        equations = tuple(
            equation
            if k == position
            else ring.expression(ring.replaced(polynomial, ring.index[term], (-rest, slope))[0])
            for k, (equation, polynomial) in enumerate(zip(system.equations, self.polynomials, strict=True))
        )
        return [replace(system, equations=equations).after("term", equality(term, value))]

    def _two_exponential_terms(self, position: int) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
        """For an equation A u + B v = 0 with u and v products of exponentials: u/v, B and A."""
        ring, system = self.ring, self.system
        powers = [item for item in self.held[position] if is_exponential(item)]
        positive = all(system.signs(item) == POSITIVE for item in powers)
        # A lone power that may be 0 is not, if the rest of its equation cannot be.
        lone = len(powers) == 1 and system.signs(powers[0]) == NONNEGATIVE
        if not (positive or (lone and system.signs.is_nonzero(self._parts(position, powers[0])[0]))):
            return None
        groups: dict[tuple[int, ...], dict[tuple[int, ...], int]] = defaultdict(dict)
        indices = [ring.index[item] for item in powers]
        for exponents, number in self.polynomials[position].terms():
            outside = tuple(0 if k in indices else int(count) for k, count in enumerate(exponents))
            groups[tuple(int(exponents[k]) for k in indices)][outside] = number
        if len(groups) != 2:
            return None
        (first, slope), (second, rest) = sorted(groups.items(), reverse=True)
        ratio = sp.Mul(*(item ** (a - b) for item, a, b in zip(powers, first, second, strict=True)))
        return (
            ratio,
            ring.expression(ring.context.from_dict(rest)),
            ring.expression(ring.context.from_dict(slope)),
        )

    def _logarithm(self, position: int, ratio: sp.Expr, rest: sp.Expr, slope: sp.Expr) -> list[System]:
        system, others = self._dividing(position, rest, slope)
        value = tidy(-rest / slope)
        system = system.requiring([Condition(value)])
        if not system.alive:
            return [system, *others]
        left = logarithm(ratio)
        for factor in sp.Mul.make_args(value):
            base, count = factor.as_base_exp()
            # In x^m = c x, both powers of x belong on one side.
            if system.holds_unknown(base) and left.has(sp.log(base)):
                left, value = left - count * sp.log(base), value / factor
        right = logarithm(value)
        if left.could_extract_minus_sign():
            left, right = -left, -right
        return [
            system.swapped(position, left - right).after("logarithm", equality(tidy(left), right)),
            *others,
        ]
