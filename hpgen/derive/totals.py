"""Conserved totals: weighted sums of the variables whose changes cancel, whatever the state and its past.

The weights are the left null space of the equations' coefficients, as for the stoichiometric matrix of a
network of reactions. They may hold parameters. A lagged transfer conserves nothing, since what leaves now is
a different term from what arrives.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from itertools import permutations

import sympy as sp

from hpgen.algebra.budget import OutOfWork, TooLarge, limited, spend
from hpgen.algebra.polynomials import Polynomial, Quotient, Ring, is_zero, times
from hpgen.algebra.trees import symbols_of
from hpgen.spec.record import Spec

Vector = dict[int, Polynomial]
"""By the number of the variable, without the zeros."""
_WORK = 200_000


@dataclass(frozen=True)
class Conserved:
    weights: tuple[sp.Expr, ...]
    sum: sp.Expr
    start: sp.Expr
    """Its value at the initial state."""


def conserved(spec: Spec) -> tuple[Conserved, ...]:
    """Independent totals of the model without its noise. None are given if nothing changes at all."""
    changes = [side - x * int(spec.discrete) for x, side in zip(spec.state, spec.skeleton, strict=True)]
    for together in (True, False):
        with limited(_WORK), suppress(OutOfWork, TooLarge, ZeroDivisionError):
            ring = Ring(changes)
            basis = _null_space(ring, list(_coefficients(ring, changes, spec, together)), len(changes))
            vectors = sorted(_most_positive(basis), key=sorted) if len(basis) < len(changes) else []
            return tuple(_total(ring, vector, spec) for vector in vectors)
    return ()


def dependent(totals: Sequence[Conserved], order: Sequence[int]) -> list[int]:
    """For each total, a variable that it can be solved for: the first in `order` that will do."""
    weights = sp.Matrix([[total.weights[k] for k in order] for total in totals])
    return [order[column] for column in weights.rref(iszerofunc=is_zero)[1]]


def _total(ring: Ring, vector: Vector, spec: Spec) -> Conserved:
    weights = [ring.expression(vector.get(k, 0 * ring.one)) for k in range(len(spec.state))]
    if all(weight.is_number for weight in weights):
        weights = [weight / weights[min(vector)] for weight in weights]
    pairs = list(zip(weights, spec.variables, strict=True))
    return Conserved(
        tuple(weights), sp.Add(*(w * v.symbol for w, v in pairs)), sp.Add(*(w * v.initial for w, v in pairs))
    )


def _coefficients(ring: Ring, changes: Sequence[sp.Expr], spec: Spec, together: bool) -> Iterator[Vector]:
    """Of each distinct term in each equation.

    Over one denominator no identity is missed. Where that is too large, each denominator is taken apart.
    """
    fixed = [symbols_of(generator) <= spec.defaults.keys() for generator in ring.generators]
    groups: dict[frozenset[int], list[tuple[int, Quotient]]] = defaultdict(list)
    for k, change in enumerate(changes):
        for quotient in map(ring.quotient, [change] if together else sp.Add.make_args(change)):
            below = frozenset(j for j in ring.used(quotient[1]) if not (together or fixed[j]))
            groups[below].append((k, quotient))
    for group in groups.values():
        common = reduce(lambda a, b: times(a, b / a.gcd(b)), (bottom for _, (_, bottom) in group))
        sums: Vector = defaultdict(lambda: 0 * ring.one)
        for k, (top, bottom) in group:
            sums[k] += times(top, common / bottom)
        rows: dict[tuple[int, ...], dict[int, dict]] = defaultdict(lambda: defaultdict(dict))
        for k, polynomial in sums.items():
            spend(len(polynomial) * (1 + len(fixed) // 20))
            for powers, number in polynomial.terms():
                own = tuple(power * is_fixed for power, is_fixed in zip(powers, fixed, strict=True))
                rows[tuple(a - b for a, b in zip(powers, own, strict=True))][k][own] = number
        for row in rows.values():
            yield {k: ring.context.from_dict(terms) for k, terms in row.items()}


def _null_space(ring: Ring, rows: list[Vector], size: int) -> list[Vector]:
    """The sparsest rows come first, since a term of one equation alone rules its variable out."""
    basis = [{k: ring.one} for k in range(size)]
    for row in sorted(rows, key=len):
        spend(len(basis))
        pairs = [(v, sum((times(v[k], row[k]) for k in row if k in v), 0 * ring.one)) for v in basis]
        if changed := [pair for pair in pairs if not pair[1].is_zero()]:
            (pivot, lead), *others = sorted(changed, key=lambda pair: len(pair[0]))
            basis = [v for v, rest in pairs if rest.is_zero()]
            basis += [_combined(lead, v, rest, pivot) for v, rest in others]
    return basis


def _combined(a: Polynomial, first: Vector, b: Polynomial, second: Vector) -> Vector:
    """a first - b second, in lowest terms, and with most of its weights positive."""
    entries = {k: times(a, first.get(k, 0 * a)) - times(b, second.get(k, 0 * a)) for k in {*first, *second}}
    entries = {k: entry for k, entry in sorted(entries.items()) if not entry.is_zero()}
    spend(len(entries))
    common = reduce(lambda left, right: left.gcd(right), entries.values(), 0 * a)
    lead = -1 if entries[min(entries)].leading_coefficient() < 0 else 1
    choices = ({k: entry / common * sign for k, entry in entries.items()} for sign in (lead, -lead))
    return min(choices, key=_awkwardness)


def _awkwardness(vector: Vector) -> tuple[int, int]:
    return sum(any(number < 0 for number in entry.coeffs()) for entry in vector.values()), len(vector)


def _most_positive(basis: list[Vector]) -> list[Vector]:
    """The same span, with sums in the place of differences, and short sums in the place of long ones."""
    for i, j in permutations(range(len(basis)), 2):
        for k in sorted(basis[i].keys() & basis[j].keys()):
            other = _combined(basis[j][k], basis[i], basis[i][k], basis[j])
            if _awkwardness(other) < _awkwardness(basis[i]):
                return _most_positive([*basis[:i], other, *basis[i + 1 :]])
    return basis
