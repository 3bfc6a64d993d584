"""The states at which a model's conserved totals have their initial values.

One equation for each total follows from the others, so the total's own equation takes its place. That is the
equation of the variable which makes up most of the total, so no absent or rare species loses its own.
"""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import sympy as sp

from hpgen.algebra.probe import DoubleProbe
from hpgen.algebra.trees import symbols_of
from hpgen.derive.totals import Conserved, conserved
from hpgen.equilibria.subsystems import at_parameters
from hpgen.errors import InputError
from hpgen.results.equilibria import Total
from hpgen.runtime.arguments import Floats
from hpgen.spec.record import Spec


def level_of(
    spec: Spec, params: Mapping[str, float], swept: Collection[str], sizes: Floats
) -> "Level | None":
    """Of the totals that are conserved at these parameters, whatever the `swept` ones are."""
    with suppress(InputError):
        if totals := conserved(at_parameters(spec, params, swept)):
            return Level(spec, totals, np.array(list(params.values()), float), sizes)
    return None


class Level:
    """Arrays have a row for each state, and `values` has its parameters."""

    def __init__(self, spec: Spec, totals: Sequence[Conserved], values: Floats, sizes: Floats) -> None:
        self.spec, self.totals = spec, totals
        self._formulas = [(*total.weights, total.start) for total in totals]
        self._fixed = not any(symbols_of(item) for row in self._formulas for item in row)
        self._usual = self._evaluated(values[None])
        real = np.array([variable.domain == "real" for variable in spec.variables])
        self._least = sizes * np.where(real, 1, 1e-200)
        self._empty = np.zeros(len(real), bool)
        """Densities that add up to 0, so that none of them can be disturbed."""
        for total, weights in zip(totals, self._usual[0, :, :-1], strict=True):
            if total.start == 0 and (weights >= 0).all() and not weights[real].any():
                self._empty |= weights > 0

    def _evaluated(self, values: Floats) -> Floats:
        probe = DoubleProbe(dict(zip(self.spec.defaults, values.T, strict=True)))
        table = [[np.broadcast_to(probe(item), len(values)) for item in row] for row in self._formulas]
        return np.moveaxis(np.array(table, float), -1, 0)

    def _table(self, values: Floats) -> Floats:
        """Each total's weights, and then its value."""
        return np.repeat(self._usual, len(values), axis=0) if self._fixed else self._evaluated(values)

    def pivots(self, states: Floats) -> np.ndarray:
        """For each total, the variable that it gives, by Gaussian elimination on their shares."""
        shares = np.repeat(self._usual[:, :, :-1], len(states), axis=0)
        sizes, rows = np.nan_to_num(abs(states), posinf=0) + self._least, np.arange(len(states))
        found = np.empty(shares.shape[:2], int)
        for k in range(len(self.totals)):
            found[:, k] = pivot = (abs(shares[:, k]) * sizes).argmax(axis=1)
            shares = _cleared(shares, shares[:, k] / shares[rows, k, pivot, None], pivot)
        return found

    def _solved(self, pivots: np.ndarray, table: Floats) -> Floats:
        """Combinations of the rows, in which each pivot has the weight 1 in its own and 0 in the others."""
        rows = np.arange(len(table))
        with np.errstate(all="ignore"):
            for k, pivot in enumerate(pivots.T):
                lead = table[:, k] / table[rows, k, pivot, None]
                table = _cleared(table, lead, pivot)
                table[:, k] = lead
        return table

    def equations(self, states: Floats, values: Floats) -> tuple[tuple[Any, Any], Floats, Floats]:
        """The places of the equations that give way, and the residuals and slopes of the totals' own."""
        pivots = self.pivots(states)
        table = self._solved(pivots, self._table(values))
        gaps = table[..., -1] - (table[..., :-1] @ states[..., None])[..., 0]
        return (np.arange(len(states))[:, None], pivots), gaps, -table[..., :-1]

    def tangents(self, state: Floats, values: Floats) -> tuple[np.ndarray, Floats]:
        """The variables that serve as coordinates, and how all follow them, for each row of `values`."""
        (pivots,), size = self.pivots(state[None]), len(state)
        kept = np.delete(np.arange(size), pivots)
        kept = kept if self._empty[kept].all() else kept[~self._empty[kept]]
        whole = np.tile(np.eye(size), (len(values), 1, 1))
        whole[:, pivots] = -self._solved(np.tile(pivots, (len(values), 1)), self._table(values))[..., :-1]
        return kept, whole[:, :, kept]

    def within(self, matrices: Floats, state: Floats, values: Floats) -> Floats:
        """Jacobians at one state, for disturbances that keep the totals."""
        kept, (tangents,) = self.tangents(state, values[None])
        return matrices[..., kept, :] @ tangents

    def restoring(self, state: Floats, values: Floats, rate: float) -> tuple[list[sp.Expr], Floats]:
        """Terms that pull the totals back to their values at this rate, and their Jacobian.

        With them the model is the same on the level set, and has no neutral direction across it.
        """
        pivots, (table,) = self.pivots(state[None]), self._table(values[None])
        pulls = np.zeros((len(state), len(self.totals)))
        pulls[pivots[0]] = rate * np.linalg.inv(table[:, pivots[0]])
        gaps = [total.start - total.sum for total in self.totals]
        terms = [sp.Add(*(sp.Rational(a) * gap for a, gap in zip(row, gaps, strict=True))) for row in pulls]
        return terms, -pulls @ table[:, :-1]

    def broken_by(self, strengths: Floats, values: Floats) -> Total | None:
        """A total that noise of these strengths changes."""
        weights = self._table(values[None])[0, :, :-1]
        moved = (abs(weights @ strengths) > 1e-12 * abs(weights) @ abs(strengths)).any(axis=1)
        return self.records()[moved.argmax()] if moved.any() else None

    def records(self) -> tuple[Total, ...]:
        return tuple(
            Total(
                self._text(total),
                str(_decimals(total.start)) if symbols_of(total.start) else float(total.start),
            )
            for total in self.totals
        )

    def _text(self, total: Conserved) -> str:
        """In the order of the variables."""
        pairs = ((_decimals(w), x) for w, x in zip(total.weights, self.spec.state, strict=True) if w != 0)
        terms = (w * x if w.is_Integer else f"({w})*{x}" if w.is_Add else f"{w}*{x}" for w, x in pairs)
        return " + ".join(map(str, terms)).replace("+ -", "- ")


def _cleared(table: Floats, lead: Floats, pivot: np.ndarray) -> Floats:
    """Each row less the multiple of `lead` that clears its pivot. What is left by rounding alone is 0."""
    rest = table - table[np.arange(len(table)), :, pivot][..., None] * lead[:, None]
    return np.where(abs(rest) <= 1e-14 * abs(table), 0, rest)


def _decimals(expression: sp.Expr) -> sp.Expr:
    """With each fraction as a symbol of its digits, which prints without trailing zeros."""
    fractions = (item for item in expression.atoms(sp.Rational) if item.q > 1)
    return expression.xreplace({x: sp.sign(x) * sp.Symbol(f"{abs(float(x)):.10g}") for x in fractions})
