"""The Jacobians at an equilibrium, shortened with that equilibrium's own equations."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import sympy as sp

from hpgen.algebra.budget import Effort, TooLarge
from hpgen.algebra.calculus import jacobian
from hpgen.algebra.conditions import Condition, Contradiction, facts_of, reduced, solved_for_a_symbol
from hpgen.algebra.forms import factored_size, length, shortest, tidy
from hpgen.algebra.polynomials import Quotient, Ring, factors, is_zero, lowest, times
from hpgen.algebra.rewriting import substitute
from hpgen.algebra.signs import ANY, STRICT, Sign
from hpgen.algebra.trees import size, symbols_of
from hpgen.derive.equilibria import FaceSolver, Solution
from hpgen.derive.faces import NoValue, comparisons, open_powers
from hpgen.derive.tangents import slopes_on_face
from hpgen.derive.witness import satisfied

Rows = list[list[sp.Expr]]
_HOPEFUL = 60
_BEAM = 3
_DEPTH = 3
_LONG = 45
_MAX_SHORTENED = 500
EFFORT, _EFFORT_AT_ONCE = 150_000, 25_000
"""The work for shortening formulas and proving signs: at one equilibrium, and on one formula."""


class Linearisation:
    """`given` settles the signs of exponents, which would otherwise be assumed."""

    def __init__(
        self, face: FaceSolver, solution: Solution, given: Sequence[Condition] = (), work: float = EFFORT
    ) -> None:
        self.effort = Effort(work, _EFFORT_AT_ONCE)
        self._quick = Effort(work / 5, _EFFORT_AT_ONCE / 5)
        self.face, self.solution, self.setting = face, solution, face.setting
        self.variables = [self.setting.spec.state[k] for k in face.reduction.kept]
        """Those of the Jacobians' rows and columns."""
        system = solution.system
        self.signs = system.base.given(facts_of((*system.conditions, *system.provisos, *given)))
        self.restriction = self.setting.restriction(face.absent, (*system.provisos, *given))
        equal = [solved_for_a_symbol(item.expression) for item in given if item.relation == "=="]
        self.pinned = equal[0] if equal else {}
        self.closed = {v: value for v, value in solution.state.items() if v != value}
        self.smooth_forms = [
            [self.setting.near_face(equation.xreplace(self.pinned), face.absent) for equation in form]
            for form in self.setting.forms[: 1 if self.pinned or solution.case.negative else None]
        ]

    def off_switches(self) -> list[Condition] | None:
        """The conditions under which it lies on no switch or kink; None if it always lies on one."""
        state, found = self.setting.spec.state, []
        smooth = self.smooth_forms[0]
        for gap, _ in comparisons(smooth, [*state, *self.setting.steady]):
            there = substitute(
                self.face.smooth([gap.xreplace(self.setting.steady)], self.solution.case)[0], self.closed
            )
            if is_zero(there):
                return None
            try:
                found += reduced(Condition(there, "!="), self.signs)
            except Contradiction:
                return None
        return found

    def real_powers(self, matrices: Sequence[Sequence[Sequence[sp.Expr]]]) -> list[Condition]:
        """The conditions under which the entries are real: no negative base, or else a whole exponent."""
        return [
            Condition(p.base, ">=") if 1 in self.signs(p.base) else Condition(sp.sin(sp.pi * p.exp), "==")
            for p in open_powers([entry for rows in matrices for row in rows for entry in row], self.signs)
            if symbols_of(p.base).isdisjoint(self.face.present)
        ]

    def jacobians(self) -> list[Rows]:
        """By the present state, and by the state each lag ago. Raises `NoValue` where there is none."""
        rows, reduction = list(zip(*self.smooth_forms, strict=True)), self.face.reduction
        found = [[self._row(rows[k], by) for k in reduction.kept] for by in self.setting.spec.states_by_lag]
        if reduction.slopes:
            return [[list(map(self.shortened, row)) for row in reduction.within(rows)] for rows in found]
        return found

    def _row(self, forms: Sequence[sp.Expr], columns: Sequence[sp.Symbol | None]) -> list[sp.Expr]:
        try:
            return list(map(self._entry, zip(*jacobian(forms, columns), strict=True)))
        except NoValue:
            return [self._entry([slope]) for slope in slopes_on_face(forms[0], self.restriction)]

    def noise_strengths(self) -> Rows:
        return [
            [self._entry([entry]) for entry in self.setting.spec.diffusion[k]]
            for k in self.face.reduction.kept
        ]

    def _entry(self, forms: Sequence[sp.Expr]) -> sp.Expr:
        on_face = [self.restriction(form.xreplace(self.setting.steady)) for form in dict.fromkeys(forms)]
        smooth = self.face.smooth(on_face, self.solution.case)
        return shortest(map(self.shortened, smooth))

    def shortened(self, expression: sp.Expr) -> sp.Expr:
        """An equal expression at this equilibrium; it falls back on the given one if the two do not check."""
        return self.effort(lambda: self._shortened(expression), expression)

    def _shortened(self, expression: sp.Expr) -> sp.Expr:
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
        held, found = not symbols_of(expression).isdisjoint(self.face.present), ANY
        if not self.solution.system.unknowns:
            # Multiplying out is cheap, so it is tried even when shortening has used up the effort.
            found = self._quick(lambda: self._sign_in_parameters(expression), ANY)
        if len(found) > 1:
            found &= self.effort(lambda: self.signs(expression), ANY)
        if len(found) > 1 and held:
            found &= self.effort(lambda: self._sign_by_equations(expression), ANY)
        return found or ANY

    def _sign_in_parameters(self, expression: sp.Expr) -> Sign:
        with suppress(ZeroDivisionError):
            return self.signs(substitute(self.setting.named.expand(expression), self.closed))
        return ANY

    def _sign_by_equations(self, expression: sp.Expr) -> Sign:
        found, full = ANY, self.substituted(expression)
        for form in (*([] if full is None else [full]), *self._alternatives(expression, written=False)):
            if len(found := found & self.signs(form)) == 1:
                break
        return found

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
                if self.signs(ring.expression(slope)) in STRICT:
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
