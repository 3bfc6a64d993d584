"""Where a formula may hide a pulse from a solver: at times that are known, and in parts that move fast."""

from collections.abc import Collection, Iterable, Iterator

import sympy as sp

from hpgen.algebra.calculus import derivative
from hpgen.algebra.switches import Switches
from hpgen.algebra.trees import symbols_of
from hpgen.spec.record import TIME

Landmark = tuple[sp.Expr, sp.Expr]
"""A time, and the spacing at which it recurs, or 0. Both are expressions of the parameters."""

_WAVES, _RAMPS = (sp.sin, sp.cos, sp.tan), (sp.exp, sp.tanh, sp.cosh)
_BESIDE_POLE = sp.Rational(1, 10**10)


def landmarks_of(formulas: Iterable[sp.Expr], varying: Collection[sp.Symbol]) -> list[Landmark]:
    """Where each part a t + b is 0, as at the peak of exp(-(t - 5)^2), and each quarter of a wave.

    The same holds for a part that is such a line in log t, and for the turning point of a parabola.
    """
    found: dict[Landmark, None] = {}
    seen: set[tuple[sp.Expr, type]] = set()

    def visit(part: sp.Expr, outer: type) -> None:
        if TIME not in symbols_of(part) or (part, outer) in seen:
            return
        seen.add((part, outer))
        if symbols_of(part).isdisjoint(varying) and (own := _landmarks(part, outer)):
            found.update(dict.fromkeys(own))
            return
        for argument in part.args:
            visit(argument, part.func)

    switches = Switches([TIME, *varying])
    smooth = [switches.frozen(formula) for formula in formulas if TIME in symbols_of(formula)]
    varying = [*varying, *(switch.side for switch in switches.found)]
    for formula in smooth + [switch.gap for switch in switches.found]:
        visit(formula, sp.Add)
    return list(found)


def _landmarks(part: sp.Expr, outer: type) -> list[Landmark]:
    slope, once = derivative(part, TIME), sp.S.Zero
    # A saw such as atan(tan(t)) has a constant slope too.
    algebraic = not any(TIME in symbols_of(call) for call in part.atoms(sp.Function))
    if algebraic and TIME not in symbols_of(slope):
        origin, quarter = -part.xreplace({TIME: sp.S.Zero}) / slope, sp.pi / 2 / slope
        if outer is sp.tan:
            # Rounding decides which side a pole itself is on, so each side is visited.
            sides = (origin + quarter * (1 + side * _BESIDE_POLE) for side in (-1, 1))
            return [(origin, 2 * quarter), *((time, 2 * quarter) for time in sides)]
        if outer in _WAVES:
            return [(origin, quarter)]
        # By the second time, a ramp such as exp(-t/T) or 1/(T + t) has shown itself.
        later = origin + 20 / sp.sqrt(slope**2) if outer in _RAMPS else -origin if outer is sp.Pow else origin
        return [(origin, once), (later, once)]
    if algebraic and part.is_Add and TIME not in symbols_of(bend := derivative(slope, TIME)):
        return [(-slope.xreplace({TIME: sp.S.Zero}) / bend, once)]
    if part.has(sp.log) and TIME not in symbols_of(by_logarithm := sp.expand_mul(slope * TIME)):
        return [(sp.exp(-part.xreplace({TIME: sp.S.One}) / by_logarithm), once)]
    return []


def paced_parts(formulas: Iterable[sp.Expr], moving: Collection[sp.Symbol]) -> dict[sp.Expr, bool]:
    """The parts that one step may move only so far, each with whether it is the phase of a wave.

    The others are 0 where something happens, as u is in exp(-u^2). Parts with landmarks need no watching.
    """
    found: dict[sp.Expr, bool] = {}
    for call in sorted(set().union(*(f.atoms(*_WAVES, *_RAMPS) for f in formulas)), key=sp.default_sort_key):
        wave, argument = call.func in _WAVES, call.args[0]
        parts = [argument] * (wave or TIME in symbols_of(argument))
        for part in parts if wave else list(_squared_parts(argument)) or parts:
            others = not symbols_of(part).isdisjoint(moving)
            if others or TIME in symbols_of(derivative(part, TIME)):
                found[part] = wave or found.get(part, False)
    return found


def _squared_parts(exponent: sp.Expr) -> Iterator[sp.Expr]:
    for term in sp.Add.make_args(exponent):
        for factor in sp.Mul.make_args(term):
            if factor.is_Pow and factor.base.is_Add and factor.exp.is_even and factor.exp > 0:
                yield ((term / factor) ** 2) ** (1 / (2 * factor.exp)) * factor.base
