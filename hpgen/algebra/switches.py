"""The switches of `where`, `abs`, `min` and `max`, taken out of formulas so that what is left is smooth."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import sympy as sp

from hpgen.algebra.branches import WHERE, Branching
from hpgen.algebra.probe import Probe, Undefined, generic
from hpgen.algebra.trees import by_name, symbols_of


@dataclass(frozen=True)
class Switch:
    side: sp.Symbol
    """Stands for the sign of the gap: -1, 0 or 1."""
    gap: sp.Expr
    jumps: bool
    """Whether a formula may jump here, and not only kink."""
    depth: int
    """The longest chain of earlier switches that its gap holds."""


class Switches:
    """Gathers the switches of the formulas that it freezes. Conditions on one surface share one switch."""

    def __init__(self, varying: Collection[sp.Symbol]) -> None:
        self.found: list[Switch] = []
        self._varying = set(varying)
        self._frozen: dict[sp.Expr, sp.Expr] = {}

    def frozen(self, formula: sp.Expr) -> sp.Expr:
        """The formula with each comparison that can change read from the side of a switch."""
        if not formula.args or self._varying.isdisjoint(symbols_of(formula)):
            return formula
        if formula not in self._frozen:
            self._frozen[formula] = self._freeze(formula)
        return self._frozen[formula]

    def _freeze(self, formula: sp.Expr) -> sp.Expr:
        arguments = tuple(map(self.frozen, formula.args))
        if isinstance(formula, Branching):
            left, right, chosen, other = formula.parts(*arguments)
            if not self._varying.isdisjoint(symbols_of(left - right)):
                sign = self._sign(left - right, jumps=type(formula) in WHERE.values())
                return WHERE[formula.relation](sign, 0, chosen, other)
        return formula if arguments == formula.args else formula.func(*arguments)

    def _sign(self, difference: sp.Expr, jumps: bool) -> sp.Expr:
        factor, gap = sp.factor_terms(difference).as_independent(*self._varying, as_Add=False)
        for place, switch in enumerate(self.found):
            if (ratio := self._ratio(gap, switch.gap)) is not None:
                self.found[place] = replace(switch, jumps=switch.jumps or jumps)
                return factor * ratio * switch.side
        depths = [switch.depth + 1 for switch in self.found if switch.side in symbols_of(gap)]
        side = sp.Symbol(f"side {len(self.found)}")
        self.found.append(Switch(side, gap, jumps, max(depths, default=0)))
        self._varying.add(side)
        return factor * side

    def _ratio(self, gap: sp.Expr, known: sp.Expr) -> sp.Expr | None:
        """Of two gaps, if it does not vary, as that of x/K - 1 and x - K does not."""
        varying = by_name(symbols_of(gap) & self._varying)
        if varying != by_name(symbols_of(known) & self._varying):
            return None
        if gap in (known, -known):
            return sp.Integer(1 if gap == known else -1)
        if gap.has(Branching) or known.has(Branching):
            return None
        try:
            probes = [Probe({symbol: generic(symbol, trial) for symbol in varying}) for trial in range(2)]
            first, second = (probe(gap) / probe(known) for probe in probes)
        except (Undefined, ZeroDivisionError):
            return None
        if not abs(first - second) < 1e-60 * abs(first):
            return None
        return (gap / known).xreplace({symbol: sp.Rational(generic(symbol)) for symbol in varying})
