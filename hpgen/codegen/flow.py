"""A flow without its noise, in the form that the kernels with error control step."""

from functools import cached_property

import sympy as sp

from hpgen.algebra.branches import Branching
from hpgen.algebra.calculus import derivative
from hpgen.algebra.factored import ceiling, per_head
from hpgen.algebra.switches import Switches
from hpgen.algebra.trees import symbols_of
from hpgen.algebra.variational import variational_equations
from hpgen.codegen.landmarks import Landmark, landmarks_of, paced_parts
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
        return landmarks_of(self.spec.skeleton, [*self.spec.state, *self.past])

    @cached_property
    def recalled(self) -> list[sp.Expr]:
        """The histories, as each lag brings them back."""
        histories = {variable.symbol: variable.history for variable in self.spec.variables}
        return [
            history.xreplace({TIME: TIME - delay.lag})
            for delay in self.spec.delays
            if (history := histories[delay.variable]) is not None
        ]

    @cached_property
    def recalled_gaps(self) -> list[sp.Expr]:
        """What changes sign where a history has a kink or a jump."""
        branches = set().union(*(history.atoms(Branching) for history in self.recalled))
        gaps = {sp.Add(left, -right) for left, right, *_ in (call.parts(*call.args) for call in branches)}
        return sorted((gap for gap in gaps if TIME in symbols_of(gap)), key=sp.default_sort_key)

    @cached_property
    def paced_parts(self) -> dict[sp.Expr, bool]:
        return paced_parts(self.slopes + self.gaps, [*self.spec.state, *self.past])

    @cached_property
    def ceilings(self) -> dict[int, sp.Expr]:
        """By variable, a level that it never passes, such as 1 for a frequency, but may come back from."""
        varying = {TIME, *self.spec.state, *self.past, *self.sides}
        pairs = enumerate(zip(self.slopes, self.spec.state, strict=True))
        levels = {
            k: ceiling(slope, x, varying) for k, (slope, x) in pairs if symbols_of(slope) & varying - {x}
        }
        return {k: level for k, level in levels.items() if level is not None}

    @cached_property
    def in_ratios(self) -> list[bool]:
        """Which variables add up to a divisor that vanishes with them, as in N P/(N + P)."""
        factors = {x for x, rate in zip(self.spec.state, self.per_head, strict=True) if rate is not None}
        powers = set().union(*(rate.atoms(sp.Pow) for rate in self.rates))
        sums = (power.base for power in powers if power.base.is_Add and power.exp.could_extract_minus_sign())
        vanishing = [base for base in sums if base.xreplace(dict.fromkeys(factors, sp.S.Zero)) == 0]
        return [x in factors and any(x in symbols_of(base) for base in vanishing) for x in self.spec.state]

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
