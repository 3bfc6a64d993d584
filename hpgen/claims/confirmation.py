"""Confirms a counterexample in ball arithmetic, at exact parameters and with equilibria enclosed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import flint
import numpy as np
import sympy as sp

from hpgen.algebra.balls import PRECISION, Ball, Balls
from hpgen.algebra.branches import Branching
from hpgen.algebra.functions import PRECISE
from hpgen.algebra.polynomials import is_zero
from hpgen.claims.context import Context
from hpgen.claims.implications import COUNT, Implication
from hpgen.claims.places import Place, Untestable
from hpgen.equilibria.fields import Field
from hpgen.equilibria.finding import without_far_doubts
from hpgen.equilibria.proof import Proof
from hpgen.runtime.arguments import Floats
from hpgen.spec.claims import DOMINANT, Compare, Formula, variance

_NEAR = 1e-5


class Valuation(Balls):
    """The values at one point. A formula is True, False, or None where the balls cannot tell."""

    def __init__(self, exact: Mapping[sp.Symbol, sp.Expr]) -> None:
        super().__init__({})
        self.exact = dict(exact)

    def _evaluate(self, expression: sp.Expr) -> Ball:
        if expression in self.exact:
            return self(self.exact[expression])
        if isinstance(expression, Branching):
            left, right, chosen, other = expression.parts(*expression.args)
            if (gap := self(left - right)).contains(0):
                return self(chosen).union(self(other))
            return self(chosen if gap < 0 and expression.relation != "==" else other)
        return super()._evaluate(expression)

    def holds(self, formula: Formula) -> bool | None:
        if not isinstance(formula, Compare):
            parts, deciding = set(map(self.holds, formula.parts)), not formula.every
            if deciding in parts:
                return deciding
            return None if None in parts else formula.every
        gap = self(formula.right) - self(formula.left)
        if not gap.is_finite():
            return None
        if not gap.contains(0):
            return formula.relation == "!=" or (formula.relation != "==" and bool(gap > 0))
        if gap.is_zero() or is_zero((formula.right - formula.left).xreplace(self.exact)):
            return formula.relation in ("<=", "==")
        return None


@dataclass(frozen=True)
class Counterexample:
    valuation: Valuation
    params: dict[str, float]
    states: list[Floats]
    """The point that is spoken of, or all that were counted."""
    edge: float = 0.0
    """Below it, there are proved to be no more."""


def _number(ball: Ball) -> Any:
    return PRECISE.mpf(ball.mid().str(80, radius=False))


class ExactModel:
    """The model at exact parameters."""

    def __init__(self, context: Context, exact: Mapping[sp.Symbol, sp.Expr]) -> None:
        self.context, self.spec, self.exact = context, context.spec, exact
        self.params = context.params(exact)

    @cached_property
    def _widening(self) -> float:
        """The proof takes decimals, so an enclosure is widened if a parameter is none."""
        return 1e-9 * any(self.exact[sp.Symbol(k)] != sp.Rational(repr(v)) for k, v in self.params.items())

    def equilibria(self, place: Place, near: Floats | None = None) -> tuple[list[Valuation], float]:
        """The equilibria of a face, and a size below which there are no others; 0 if that is not proved."""
        search = self.context.search_box(self.params)
        if near is not None:
            reach = _NEAR * np.maximum(abs(near), search.real * search.floor * 1e6)
            search = replace(search, corners=np.array([near - reach, near + reach]))
        proof = Proof(self.spec, Field(self.context.kernels, self.params), search, np.array([place.face]))
        corners, undecided = without_far_doubts(search, proof.states, proof.undecided)
        found = []
        for enclosure in proof.enclosures:
            valuation = Valuation(
                {**self.exact, **{x: sp.S.Zero for x in self.spec.state if x not in enclosure}}
            )
            valuation.known |= {x: ball * flint.arb(1, self._widening) for x, ball in enclosure.items()}
            found.append(valuation)
        return found, 0.0 if undecided else float(corners[1].min())

    def round_equilibria(self, place: Place, near: Floats) -> list[Valuation]:
        """A point of a line of equilibria has no enclosure, but may be one in round numbers."""
        state = {x: sp.Rational(f"{value:.1e}") for x, value in zip(self.spec.state, near, strict=True)}
        valuation = Valuation({**self.exact, **state})
        return [valuation] if valuation.holds(place.is_equilibrium) else []

    def state(self, place: Place, valuation: Valuation) -> Floats:
        balls = map(valuation, place.coordinates)
        return np.array(
            [0.0 if ball.is_finite() and ball.contains(0) else float(ball.mid()) for ball in balls]
        )

    def eigenvalues(self, place: Place, valuation: Valuation) -> list[complex]:
        """In high precision; empty where there is no Jacobian. With lags, the dominant ones are refined."""
        if valuation.holds(place.sliding) is not False:
            return []
        try:
            balls = [[list(map(valuation, row)) for row in rows] for rows in place.lag_jacobians]
        except Untestable:
            return []
        entries = [ball for rows in balls for row in rows for ball in row]
        if not all(ball.is_finite() and ball.rad() < 1e-7 * (1 + abs(ball.mid())) for ball in entries):
            return []
        first, *later = (PRECISE.matrix([list(map(_number, row)) for row in rows]) for rows in balls)
        if not later:
            return list(PRECISE.eig(first, left=False, right=False)) if first.rows > 1 else [first[0, 0]]
        lags = [_number(valuation(lag)) for lag in self.spec.lags]

        def characteristic(root: complex) -> complex:
            weights = [root**-lag if self.spec.discrete else PRECISE.exp(-root * lag) for lag in lags]
            return PRECISE.det(
                sum((w * m for w, m in zip(weights, later, strict=True)), first)
                - root * PRECISE.eye(first.rows)
            )

        rough = self.context.spectrum(self.state(place, valuation), np.array(list(self.params.values())))
        try:
            refined = PRECISE.findroot(characteristic, (rough[0], rough[0] * (1 + 1e-8)), tol=1e-40)
        except (ValueError, ZeroDivisionError, TypeError):
            return []
        return [refined, *rough[1:]] if abs(refined - rough[0]) < 1e-6 * (1 + abs(rough[0])) else []

    def add_quantities(self, place: Place, valuation: Valuation, wanted: set[sp.Symbol]) -> None:
        variances = [variance(k) for k in range(len(self.spec.state))]
        if wanted.isdisjoint({DOMINANT, *variances}) or not (roots := self.eigenvalues(place, valuation)):
            return
        size = max(abs(root) if self.spec.discrete else root.real for root in roots)
        error = max(1e-20, 1e3 * self._widening) * (1 + float(abs(size)))
        valuation.known[DOMINANT] = flint.arb(str(size), error)
        if not (wanted.isdisjoint(variances) or self.spec.lags) and size < self.spec.discrete:
            valuation.known |= dict(zip(variances, self._variances(place, valuation), strict=True))

    def _variances(self, place: Place, valuation: Valuation) -> Sequence[Ball]:
        """The Lyapunov equation, written out as one linear system."""
        a = [list(map(valuation, row)) for row in place.jacobian]
        g = [[valuation(place.at(item)) for item in row] for row in self.spec.diffusion]
        pairs = list(product(range(len(a)), repeat=2))

        def entry(i: int, j: int, k: int, m: int) -> Ball:
            if self.spec.discrete:
                return int((i, j) == (k, m)) - a[i][k] * a[j][m]
            return -a[i][k] * int(j == m) - a[j][m] * int(i == k)

        forcing = [[sum(u * v for u, v in zip(g[i], g[j], strict=True))] for i, j in pairs]
        system = flint.arb_mat([[entry(*row, *column) for column in pairs] for row in pairs])
        return system.solve(flint.arb_mat(forcing), nonstop=True).entries()[:: len(a) + 1]


def confirmed(
    context: Context, item: Implication, exact: Mapping[sp.Symbol, sp.Expr], near: Floats
) -> Counterexample | bool:
    """A counterexample; else whether there may yet be one, as there may where high precision cannot tell."""
    exact_model, place = ExactModel(context, exact), item.place
    with flint.ctx.workprec(PRECISION):
        if item.counting:
            equilibria, edge = exact_model.equilibria(place)
            verdicts = [valuation.holds(place.inside) for valuation in equilibria]
            states = [
                exact_model.state(place, valuation)
                for valuation, v in zip(equilibria, verdicts, strict=True)
                if v
            ]
            valuation = Valuation(exact)
            valuation.known[COUNT] = flint.arb(len(states)).union(
                len(states) + 9 * (not edge or None in verdicts)
            )
            candidates = [Counterexample(valuation, exact_model.params, states, edge)]
        else:
            points = (
                exact_model.equilibria(place, near)[0] or exact_model.round_equilibria(place, near)
                if place.implicit
                else [Valuation(exact)]
            )
            candidates = [
                Counterexample(valuation, exact_model.params, [exact_model.state(place, valuation)])
                for valuation in points
            ]
        undecided = not candidates
        for example in candidates:
            exact_model.add_quantities(place, example.valuation, item.symbols)
            hypothesis, goal = map(example.valuation.holds, (item.hypothesis, item.goal))
            if hypothesis and goal is False:
                return example
            undecided |= hypothesis is not False and not goal
    return undecided
