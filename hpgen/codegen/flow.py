"""A flow without its noise, in the form that the kernels with error control step."""

from functools import cached_property

import sympy as sp

from hpgen.algebra.calculus import derivative
from hpgen.algebra.factored import per_head
from hpgen.algebra.switches import Switches
from hpgen.algebra.trees import symbols_of
from hpgen.algebra.variational import variational_equations
from hpgen.codegen.landmarks import Landmark, landmarks
from hpgen.spec.record import TIME, Spec


class Flow:
    def __init__(self, spec: Spec) -> None:
        self.spec, self.past = spec, [delay.symbol for delay in spec.delays]
        switches = Switches([TIME, *spec.state, *self.past])
        self.slopes = [] if spec.discrete else list(map(switches.frozen, spec.skeleton))
        self.switches = switches.found
        self.sides = [switch.side for switch in self.switches]
        self.gaps = [switch.gap for switch in self.switches]
        self.past_rates = [sp.Symbol(f"rate of {symbol}") for symbol in self.past]

    @cached_property
    def per_head(self) -> list[sp.Expr | None]:
        """Each variable's rate per head, if it has one."""
        return [
            per_head(slope, variable) for slope, variable in zip(self.slopes, self.spec.state, strict=True)
        ]

    @cached_property
    def rates(self) -> list[sp.Expr]:
        """The rate per head where there is one, and otherwise the slope."""
        return [
            slope if rate is None else rate for slope, rate in zip(self.slopes, self.per_head, strict=True)
        ]

    @cached_property
    def trace(self) -> sp.Expr:
        return sp.Add(*map(derivative, self.slopes, self.spec.state))

    @cached_property
    def gap_slopes(self) -> list[sp.Expr]:
        """How fast the gap of each switch changes along the flow. Only one that can jump needs it."""
        speeds = {TIME: sp.S.One} | dict(
            zip([*self.spec.state, *self.past], self.slopes + self.past_rates, strict=True)
        )
        changes = variational_equations([switch.gap * int(switch.jumps) for switch in self.switches], speeds)
        return [change.expression for change in changes]

    @cached_property
    def lagged_gaps(self) -> bool:
        return any(not symbols_of(gap).isdisjoint(self.past) for gap in self.gaps)

    @cached_property
    def landmarks(self) -> list[Landmark]:
        """Those of the equations, and those of the history as each lag brings them back."""
        spec = self.spec
        histories = {variable.symbol: variable.history for variable in spec.variables}
        recalled = [
            history.xreplace({TIME: TIME - delay.lag})
            for delay in spec.delays
            if (history := histories[delay.variable]) is not None
        ]
        switches = Switches([TIME])
        for history in recalled:
            switches.frozen(history)
        of_history = landmarks(
            [*recalled, *(switch.gap for switch in switches.found)], [s.side for s in switches.found]
        )
        varying = [*spec.state, *self.past, *self.sides]
        return landmarks(self.slopes + self.gaps, varying) + [mark for mark in of_history if mark[1] == 0]

    @cached_property
    def derivatives(self) -> dict[tuple[int, int, int | None], sp.Expr]:
        """Those of the rates that are not 0, by row, variable and lag, which is None for the present."""
        spec = self.spec
        places: dict[sp.Symbol, tuple[int, int | None]] = {x: (k, None) for k, x in enumerate(spec.state)}
        places |= {
            delay.symbol: (spec.state.index(delay.variable), spec.lags.index(delay.lag))
            for delay in spec.delays
        }
        rows = variational_equations(self.rates, {symbol: symbol for symbol in places})
        return {(k, *places[by]): entry for k, row in enumerate(rows) for entry, by in row.terms}
