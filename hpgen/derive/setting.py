"""What the derivations of one model share: its forms, signs, limits and faces."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import combinations

import sympy as sp

from hpgen.algebra.conditions import (
    Condition,
    facts_of,
    without_equalities,
)
from hpgen.algebra.limits import Limits
from hpgen.algebra.polynomials import factors, is_zero
from hpgen.algebra.signs import Fact, Signs
from hpgen.algebra.trees import by_name, symbols_of
from hpgen.derive.faces import (
    NoValue,
    Restriction,
    comparisons,
    resolved,
)
from hpgen.derive.levels import Totals
from hpgen.derive.naming import AUXILIARY, Letters
from hpgen.spec.named import NamedTerms
from hpgen.spec.record import Spec

_ALL_FACES_UP_TO = 10
_MOST_AT_A_SWITCH = 5


class Setting:
    """`known` has the values of parameters that are given.

    The results hold where the `assumed` conditions do. Numerical work leaves out those of the spec.
    """

    def __init__(
        self,
        spec: Spec,
        known: Mapping[sp.Symbol, sp.Expr] | None = None,
        totals: Totals | None = None,
        assumed: Sequence[Condition] = (),
    ) -> None:
        self.totals = totals or {}
        self.spec, self.named, self.known = spec, NamedTerms(spec), known or {}
        self.steady = {delay.symbol: delay.variable for delay in spec.delays}
        self.limits = Limits(spec.domains, [*spec.state, *self.steady])
        self.vanishing = [variable for variable in spec.state if spec.domains[variable] == "nonnegative"]
        inside = dict.fromkeys(
            [s for s in (*spec.state, *self.steady) if spec.domains[s] == "nonnegative"], "positive"
        )
        signs = Signs(spec.domains | inside, self.named.expand)
        self.pinned, self.assumed = without_equalities(assumed, signs)
        unequal = (factors(item.expression).powers for item in self.assumed if item.relation == "!=")
        nonzero = frozenset(side * f for powers in unequal for f, _ in powers for side in (1, -1))
        self.signs = Signs(signs.domains, signs.expand, tuple(facts_of(self.assumed)), nonzero)
        self.auxiliary = sp.Symbol(Letters.free_of(spec).take(*AUXILIARY))
        """The name of a further unknown that the spec has none for."""
        written_out = tuple(equation.xreplace(self.pinned) for equation in spec.skeleton)
        self.forms = list(dict.fromkeys([written_out, *([] if self.pinned else [self.named.skeleton])]))
        """The equations written out, and then with named terms if there are any."""
        self.still = [[equation.xreplace(self.steady) for equation in form] for form in self.forms]

    def absences(self) -> Iterator[frozenset[sp.Symbol]]:
        """From the emptiest face to the interior. With very many, those in between are left out."""
        count = len(self.vanishing)
        for size in range(count + 1) if count <= _ALL_FACES_UP_TO else (0, 1, count):
            for present in combinations(self.vanishing, size):
                yield frozenset(self.vanishing) - set(present)

    def restriction(self, absent: frozenset[sp.Symbol], given: Sequence[Condition] = ()) -> Restriction:
        equal = [item.expression for item in given if item.relation == "=="]
        signs = self.signs.given([*facts_of(given), *(Fact(s * e, False) for e in equal for s in (1, -1))])
        return Restriction(absent, self.named, self.limits, signs, self.known)

    def near_face(self, equation: sp.Expr, absent: frozenset[sp.Symbol]) -> sp.Expr:
        """Without the branches that the domains decide, unless it jumps to them as an absent one appears."""
        inside = resolved(equation, {}, self.signs)
        missing = absent | {past for past, variable in self.steady.items() if variable in absent}
        gaps = (gap for gap, _ in comparisons([equation], list(missing)) if inside != equation)
        held = by_name(missing & frozenset().union(*map(symbols_of, gaps)))
        edges = (frozenset(zeros) for size in range(len(held)) for zeros in combinations(held, size + 1))
        with suppress(NoValue):
            if len(held) <= _MOST_AT_A_SWITCH and all(
                is_zero(resolved(edge(equation) - edge(inside), {}, self.signs))
                for edge in map(self.restriction, edges)
            ):
                return inside
        return equation
