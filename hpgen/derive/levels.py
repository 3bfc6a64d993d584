"""A model on a level set of its conserved totals, each of which becomes a further parameter."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from hpgen.algebra.conditions import Condition, reduced
from hpgen.algebra.determinants import Rows
from hpgen.algebra.forms import length, tidy
from hpgen.algebra.polynomials import is_zero
from hpgen.algebra.signs import NONNEGATIVE, POSITIVE, Signs
from hpgen.derive.naming import Letters
from hpgen.derive.totals import Conserved, conserved, dependent
from hpgen.spec.record import Parameter, Spec

Totals = Mapping[sp.Symbol, Conserved]


def on_level(spec: Spec) -> tuple[Spec, Totals]:
    """A total takes the name of a definition that equals it. Where its sum stands whole, the name does."""
    totals, letters, added = {}, Letters.free_of(spec), []
    signs = Signs(spec.domains, spec.expand)
    for total in conserved(spec):
        names = (item.name for item in spec.definitions if not item.arguments and item.expanded == total.sum)
        name = (total.sum.is_Add and next(names, None)) or letters.take("N", "M", "H", "W")
        unsigned = "positive" if signs(total.start) == POSITIVE else "nonnegative"
        domain = unsigned if signs(total.sum) <= NONNEGATIVE else "real"
        added.append(Parameter(name, domain, "", "", None, total.start.xreplace(spec.defaults)))
        totals[sp.Symbol(name)] = total
    if not totals:
        return spec, {}
    sums = {total.sum: symbol for symbol, total in totals.items() if total.sum.is_Add}
    held = replace(spec, parameters=(*spec.parameters, *added))
    if (equations := tuple(item.xreplace(sums) for item in spec.equations)) != spec.equations:
        # A named term's derivatives would now differ from the spec's own, so every term is written out.
        terms = tuple(item for item in spec.definitions if item.head not in totals)
        held = replace(held, equations=equations, written=equations, definitions=terms)
    return held, totals


def noise_conserves(spec: Spec, totals: Totals) -> bool:
    columns = list(zip(*spec.diffusion, strict=True))
    return all(
        is_zero(sp.Add(*map(sp.Mul, t.weights, column))) for t in totals.values() for column in columns
    )


@dataclass(frozen=True)
class Reduction:
    """What the totals remove on one face: an equation each, and a row and a column of the Jacobian."""

    replaced: Mapping[int, sp.Symbol]
    """The number of each equation that follows from the others, with the total that takes its place."""
    kept: Sequence[int]
    slopes: Mapping[int, Sequence[sp.Expr]]
    """Of each variable that is not kept, by every variable."""
    provisos: Sequence[Condition]

    @classmethod
    def of(
        cls, spec: Spec, totals: Totals, absent: frozenset[sp.Symbol], sides: Sequence[sp.Expr], signs: Signs
    ) -> "Reduction":
        """Present variables go first, so that each invader keeps its own equation and its own block."""
        numbers, sums = range(len(spec.state)), list(totals.values())
        if not totals:
            return cls({}, numbers, {}, ())
        weights = sp.Matrix([total.weights for total in sums])
        risky = [any(w != 0 and not signs.is_nonzero(w) for w in weights[:, k]) for k in numbers]
        rank = [(risky[k], spec.state[k] in absent) for k in numbers]
        sizes = [min(length(side), length(tidy(side / x))) for x, side in zip(spec.state, sides, strict=True)]
        spare = dependent(sums, sorted(numbers, key=lambda k: (rank[k], -sizes[k])))
        given = dependent(sums, sorted(numbers, key=lambda k: (rank[k], -k)))
        divisors = [tidy(weights[:, columns].det(method="berkowitz")) for columns in (spare, given)]
        slopes = (-weights[:, given].adjugate() * weights / divisors[1]).applyfunc(tidy).tolist()
        return cls(
            dict(zip(sorted(spare), totals, strict=True)),
            [k for k in numbers if k not in given],
            dict(zip(given, slopes, strict=True)),
            [need for divisor in divisors for need in reduced(Condition(divisor, "!="), signs)],
        )

    def within(self, rows: Rows) -> Rows:
        """The rows of the kept variables, for disturbances that keep the totals."""
        return [
            [row[j] + sp.Add(*(row[k] * slopes[j] for k, slopes in self.slopes.items())) for j in self.kept]
            for row in rows
        ]
