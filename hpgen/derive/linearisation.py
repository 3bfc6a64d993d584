"""The Jacobians at an equilibrium, shortened with that equilibrium's own equations."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import sympy as sp

from hpgen.algebra.branches import Absolute, Maximum, Minimum
from hpgen.algebra.budget import TooLarge
from hpgen.algebra.calculus import jacobian
from hpgen.algebra.conditions import facts_of
from hpgen.algebra.forms import factored_size, length, shortest, tidy
from hpgen.algebra.polynomials import Quotient, Ring, factors, is_zero, lowest, times
from hpgen.algebra.rewriting import substitute
from hpgen.algebra.signs import ANY, NEGATIVE, POSITIVE, Sign
from hpgen.algebra.trees import size, symbols_of
from hpgen.derive.equilibria import FaceSolver, Solution
from hpgen.derive.faces import comparisons, resolved
from hpgen.derive.witness import satisfied

Rows = list[list[sp.Expr]]
_HOPEFUL = 60
_BEAM = 3
_DEPTH = 3
_LONG = 45
_MAX_SHORTENED = 500


class Linearisation:
    def __init__(self, face: FaceSolver, solution: Solution) -> None:
        self.face, self.solution, self.setting = face, solution, face.setting
        self.signs = self.setting.signs.given(
            facts_of((*solution.system.conditions, *solution.system.provisos))
        )
        self.restriction = self.setting.restriction(face.absent)
        self.closed = {v: value for v, value in solution.state.items() if v != value}
        self.smooth_forms = [[self._inside(equation) for equation in form] for form in self.setting.forms]

    def _inside(self, equation: sp.Expr) -> sp.Expr:
        """max(x, 0) has no kink within the domain, even at its edge."""
        return equation.replace(
            lambda part: isinstance(part, Absolute | Minimum | Maximum),
            lambda part: resolved(part, {}, self.setting.signs),
        )

    def on_switch(self) -> bool:
        state = self.setting.spec.state
        still = [equation.xreplace(self.setting.steady) for equation in self.smooth_forms[0]]
        gaps = (gap for gap, _ in comparisons(still, state) if not symbols_of(gap).isdisjoint(state))
        return any(is_zero(substitute(gap, self.closed)) for gap in gaps)

    def jacobians(self) -> list[Rows]:
        """By the present state, and by the state each lag ago. Raises `NoValue` where there is none."""
        spec, matrices = self.setting.spec, []
        for columns in spec.states_by_lag:
            forms = [jacobian(form, columns) for form in self.smooth_forms]
            matrices.append(
                [list(map(self._entry, zip(*rows, strict=True))) for rows in zip(*forms, strict=True)]
            )
        return matrices

    def noise_strengths(self) -> Rows:
        return [[self._entry([entry]) for entry in row] for row in self.setting.spec.diffusion]

    def _entry(self, forms: Sequence[sp.Expr]) -> sp.Expr:
        on_face = [self.restriction(form.xreplace(self.setting.steady)) for form in dict.fromkeys(forms)]
        smooth = self.face.smooth(on_face, self.solution.case)
        return shortest(map(self.shortened, smooth))

    def shortened(self, expression: sp.Expr) -> sp.Expr:
        """An equal expression at this equilibrium; it falls back on the given one if the two do not check."""
        if symbols_of(expression).isdisjoint(self.face.present):
            return tidy(expression)
        best = shortest(self._alternatives(self._with_whole_equations(expression)))
        # In terms of the parameters alone is worth some length.
        allowed = length(best) - 1 if self.solution.system.unknowns else max(12, 1.3 * length(best) + 4)
        if (full := self.substituted(best)) is not None and length(full) <= allowed:
            best = full
        expand, witnesses = self.setting.named.expand, self.solution.witnesses
        return best if best == expression or satisfied([expand(best - expression)], witnesses) else expression

    def _with_whole_equations(self, expression: sp.Expr) -> sp.Expr:
        """Where a side of an equation stands whole in a long expression, it is removed with no algebra."""
        for left, right in self._stated if length(expression) > _LONG else ():
            expression = shortest([expression, expression - left + right, expression.xreplace({left: right})])
        return expression

    @cached_property
    def _stated(self) -> list[tuple[sp.Expr, ...]]:
        return [equation.args for equation in self.face.stated() if equation.lhs.args]

    def substituted(self, expression: sp.Expr) -> sp.Expr | None:
        """With the coordinates' own values, if that is not too long to handle."""
        if size(expression.xreplace(self.closed)) > 4 * _MAX_SHORTENED:
            return None
        with suppress(ZeroDivisionError, TooLarge):
            closed_form = not self.solution.system.unknowns
            return tidy(
                substitute(self.setting.named.expand(expression) if closed_form else expression, self.closed)
            )
        return None

    def sign(self, expression: sp.Expr) -> Sign:
        found = self.signs(expression)
        if len(found) > 1 and not symbols_of(expression).isdisjoint(self.face.present):
            for form in (*self._alternatives(expression, written=False), self.substituted(expression)):
                if form is not None and len(found) > 1:
                    found &= self.signs(form)
        return found or ANY

    @cached_property
    def _equations(self) -> list[sp.Expr]:
        """The factors of the face's equations that are 0 here."""
        found, expand = [], self.setting.named.expand
        for form in self.face.residuals:
            for residual in self.face.smooth(form, self.solution.case):
                with suppress(TooLarge):
                    parts = [
                        f
                        for f, count in factors(residual).powers
                        if count > 0 and not self.signs.is_nonzero(f)
                    ]
                    found += [part for part in parts if satisfied([expand(part)], self.solution.witnesses)]
        return list(dict.fromkeys(found))

    def _alternatives(self, expression: sp.Expr, written: bool = True) -> list[sp.Expr]:
        """A beam search: each step solves one equation for a term in which it is linear, and substitutes."""
        apart = tuple(term for term in sp.Add.make_args(expression) if length(term) <= 2.5)[:2]
        found = [tidy(expression, apart) if written else expression]
        if length(expression) > _MAX_SHORTENED:
            return found
        with suppress(TooLarge):
            ring = Ring([expression, *self._equations])
            rules, beam = self._rules(ring), [ring.quotient(expression)]
            reached: dict[str, tuple[int, Quotient]] = {}
            for _ in range(_DEPTH):
                fresh = {str(q): q for quotient in beam for q in self._applied(ring, quotient, rules)}
                scored = {key: (factored_size(*q), q) for key, q in fresh.items() if key not in reached}
                reached |= scored
                beam = [quotient for _, quotient in sorted(scored.values(), key=lambda item: item[0])[:_BEAM]]
            best = sorted(reached.values(), key=lambda item: item[0])[: _BEAM + 2]
            for score, (top, bottom) in best:
                form = ring.expression(top) / ring.expression(bottom)
                # Finding the best way to write a form takes long, and is wasted on one far behind the first.
                hopeful = written and score <= max(_HOPEFUL, 1.3 * best[0][0])
                found.append(tidy(form, apart) if hopeful else form)
        return found

    def _rules(self, ring: Ring) -> list[tuple[int, Quotient]]:
        rules = []
        for equation in self._equations:
            polynomial = ring.quotient(equation)[0]
            for index in (k for k, degree in enumerate(polynomial.degrees()) if degree == 1):
                slope, rest = divmod(polynomial, ring.variables[index])
                if self.signs(ring.expression(slope)) in (POSITIVE, NEGATIVE):
                    rules.append((index, (-rest, slope)))
        return rules

    def _applied(self, ring: Ring, quotient: Quotient, rules: list[tuple[int, Quotient]]) -> list[Quotient]:
        used, results = {*ring.used(quotient[0]), *ring.used(quotient[1])}, []
        for index, value in rules:
            if index in used:
                with suppress(TooLarge, ZeroDivisionError):
                    (top, over), (bottom, under) = (ring.replaced(part, index, value) for part in quotient)
                    result = lowest(times(top, under), times(bottom, over))
                    if sum(map(len, result)) <= 2 * sum(map(len, quotient)) + 4:
                        results.append(result)
        return results
