"""Exact derivatives of a model along a direction, by arithmetic on Taylor series in Arb's complex balls."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from hpgen.algebra.taylor import Series, Taylor, constant
from hpgen.spec.record import TIME, Spec


class Jets:
    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self._delays = [
            (delay.symbol, 1 + spec.lags.index(delay.lag), spec.state.index(delay.variable))
            for delay in spec.delays
        ]

    def plus(self, terms: Sequence[sp.Expr]) -> "Jets":
        """With one more term in each equation."""
        return Jets(replace(self.spec, equations=tuple(map(sp.Add, self.spec.equations, terms))))

    def equations(
        self, slots: Sequence[Sequence[Series]], values: Sequence[Series], noise: Sequence[Series] = ()
    ) -> list[Series]:
        """`slots` are the present state and then the state each lag ago."""
        spec = self.spec
        given = dict(zip((*spec.state, *spec.defaults), (*slots[0], *values), strict=True))
        given |= {symbol: slots[slot][variable] for symbol, slot, variable in self._delays}
        given |= dict(zip(spec.noise, noise, strict=False)) | {TIME: constant(0)}
        return list(map(Taylor(given, fixed={TIME}), spec.equations if noise else spec.skeleton))

    def lags(self, values: Sequence[Series]) -> list[Series]:
        given = dict(zip(self.spec.defaults, values, strict=True))
        return list(map(Taylor(given), self.spec.lags))
