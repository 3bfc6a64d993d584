"""The right formula for a refuted claim, where the derivation has one that is short enough to read."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import sympy as sp

from hpgen.algebra.budget import OutOfWork, TooLarge, limited
from hpgen.algebra.conditions import Condition, Contradiction, simplified
from hpgen.algebra.determinants import diagonal_blocks
from hpgen.algebra.forms import length, tidy
from hpgen.algebra.signs import Signs
from hpgen.claims.confirmation import Counterexample
from hpgen.claims.context import Context
from hpgen.claims.implications import Implication
from hpgen.claims.places import Place, Untestable
from hpgen.claims.proofs import criteria, derived_face
from hpgen.derive.matching import derived
from hpgen.derive.records import SymbolicEquilibrium
from hpgen.spec.claims import DETERMINANT, TRACE, Claim, Compare, comparisons, entry

_LONGEST = 120
_WORK, _SECONDS = 40_000, 10.0


def correction(context: Context, claim: Claim, item: Implication, example: Counterexample) -> list[Any]:
    """Words and sympy objects; empty if there is nothing to offer."""
    derived_face(context, item.place)
    with limited(_WORK, _SECONDS), suppress(OutOfWork, TooLarge, ZeroDivisionError, Untestable):
        parts = _Corrector(context, claim, item.place, example).parts()
        if sum(length(part) for part in parts if isinstance(part, sp.Basic)) <= _LONGEST:
            return parts
    return []


def _sentence(lead: str, items: Iterable[Any]) -> list[Any]:
    turned = (item.reversed if isinstance(item, sp.Rel) and item.lhs.is_number else item for item in items)
    pieces = [piece for item in turned for piece in (" and ", item)][1:]
    return [lead, *pieces, "."] if pieces else []


class _Corrector:
    def __init__(self, context: Context, claim: Claim, place: Place, example: Counterexample) -> None:
        self.context, self.spec, self.place, self.example = context, context.spec, place, example
        self.statement, self.found = claim.statement, None
        if place.implicit and example.states:
            state = dict(zip(context.model.variable_names, example.states[0].tolist(), strict=True))
            self.found = derived(context.derivation, example.params, state)

    def parts(self) -> list[Any]:
        kind, place = self.statement.kind, self.place
        if kind == "holds":
            return _sentence("The derivation gives ", dict.fromkeys(self._values()))
        if kind == "eigenvalues":
            return _sentence("The eigenvalues are ", self._eigenvalues())
        if kind in ("stable", "unstable"):
            return self._stability()
        if kind == "exists" and not place.implicit and self.example.valuation.holds(place.is_equilibrium):
            return self._exactly("positive", [part.right for part in comparisons(place.inside)])
        face = derived_face(self.context, place)
        closed = [item for item in face.equilibria if item.form == "closed"] if face else []
        if kind in ("exists", "one") and face and len(closed) == len(face.equilibria) == 1 and place.implicit:
            return _sentence("It exists exactly when ", closed[0].conditions)
        if kind in ("all", "equilibrium", "exists", "unique", "one"):
            points = (sp.Tuple(*v) if len(v := [*item.state.values()]) > 1 else v[0] for item in closed)
            return _sentence("With these variables present, the derivation gives ", points)
        return []

    def _values(self) -> Iterator[sp.Basic]:
        spec, size = self.spec, range(len(self.spec.state))
        names = {entry(i, j): f"J({spec.state[i]}, {spec.state[j]})" for i in size for j in size}
        names |= {TRACE: "trace", DETERMINANT: "det"} | {x: x.name for x in spec.state if self.place.implicit}
        for part in comparisons(self.statement.formula):
            here = Compare(self.place.at(part.left), part.relation, self.place.at(part.right))
            if part.relation == "==" and self.example.valuation.holds(here) is False:
                for side in (side for side in (part.left, part.right) if side in names):
                    if (value := self._value(side)) != side:
                        yield sp.Eq(sp.Symbol(names[side]), value, evaluate=False)

    def _value(self, quantity: sp.Symbol) -> sp.Expr:
        found = self.found
        if found is not None and quantity.name in found.stepwise:
            return found.stepwise[quantity.name]
        if found is not None and found.jacobian is not None and quantity not in (TRACE, DETERMINANT):
            size = range(len(self.spec.state))
            entries = {entry(i, j): found.jacobian[i, j] for i in size for j in size}
            return _named_out(found, entries.get(quantity, quantity))
        return tidy(self.place.at(quantity))

    def _eigenvalues(self) -> list[sp.Expr]:
        if self.found is not None and len(self.found.eigenvalues) == len(self.spec.state):
            return [_named_out(self.found, value) for value in self.found.eigenvalues]
        rows, values = self.place.jacobian, []
        for block in diagonal_blocks([rows]):
            if len(block) > 2:
                return []
            i, j = block[0], block[-1]
            root = sp.sqrt(tidy((rows[i][i] - rows[j][j]) ** 2 + 4 * rows[i][j] * rows[j][i]))
            trace = tidy(rows[i][i] + rows[j][j])
            values += [tidy(rows[i][i])] if i == j else [(trace + root) / 2, (trace - root) / 2]
        return values

    def _stability(self) -> list[Any]:
        tests = criteria(self.place)
        if tests is None or (
            not self.place.implicit and not self.example.valuation.holds(self.place.is_equilibrium)
        ):
            return []
        if not self.place.implicit and all(size == 1 for _, size in tests):
            return self._exactly("stable", [value for value, _ in tests])
        if len(self.spec.state) == 2 and not self.spec.lags:
            test = "|trace| < 1 + det < 2" if self.spec.discrete else "trace < 0 < det"
            return [f"It is stable exactly when {test}."]
        return ["The derivation lists the exact conditions."] if self.found and self.found.criteria else []

    def _exactly(self, word: str, positives: list[sp.Expr]) -> list[Any]:
        try:
            left = simplified(list(map(Condition, positives)), Signs(self.spec.domains, lambda value: value))
        except Contradiction:
            return [f"It is never {word}."]
        return _sentence(f"It is {word} exactly when ", (c.relational() for c in left)) or [
            f"It is always {word}."
        ]


def _named_out(found: SymbolicEquilibrium, value: sp.Expr) -> sp.Expr:
    """Without the derivation's own letters, and with the spec's."""
    for _ in found.names:
        value = value.xreplace(found.names)
    return value
