"""The times at which a function of time may hide a pulse. A step ends at each, and so passes over none."""

from collections.abc import Collection, Iterable

import sympy as sp

from hpgen.algebra.calculus import derivative
from hpgen.algebra.trees import symbols_of
from hpgen.spec.record import TIME

Landmark = tuple[sp.Expr, sp.Expr]
"""A time, and the spacing at which it recurs, or 0. Both are expressions of the parameters."""


def landmarks(formulas: Iterable[sp.Expr], varying: Collection[sp.Symbol]) -> list[Landmark]:
    """Where each part a t + b is 0, as at the peak of exp(-(t - 5)^2), and each quarter of a wave.

    The same holds for a part that is such a line in log t, and for the turning point of a parabola.
    """
    found: dict[Landmark, None] = {}
    seen: set[tuple[sp.Expr, bool]] = set()

    def visit(part: sp.Expr, in_wave: bool) -> None:
        if TIME not in symbols_of(part) or (part, in_wave) in seen:
            return
        seen.add((part, in_wave))
        if symbols_of(part).isdisjoint(varying) and (landmark := _landmark(part, in_wave)):
            found[landmark] = None
            return
        for argument in part.args:
            visit(argument, part.func in (sp.sin, sp.cos, sp.tan))

    for formula in formulas:
        visit(formula, False)
    return list(found)


def _landmark(part: sp.Expr, in_wave: bool) -> Landmark | None:
    slope = derivative(part, TIME)
    if TIME not in symbols_of(slope):
        return -part.xreplace({TIME: sp.S.Zero}) / slope, sp.pi / 2 / slope if in_wave else sp.S.Zero
    if part.is_Add and TIME not in symbols_of(bend := derivative(slope, TIME)):
        return -slope.xreplace({TIME: sp.S.Zero}) / bend, sp.S.Zero
    if part.has(sp.log) and TIME not in symbols_of(by_logarithm := sp.expand_mul(slope * TIME)):
        return sp.exp(-part.xreplace({TIME: sp.S.One}) / by_logarithm), sp.S.Zero
    return None
