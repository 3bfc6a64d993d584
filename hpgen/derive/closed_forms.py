"""The roots of one equation in one unknown: pure powers, quadratics, and Lambert's W."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import sympy as sp

from hpgen.algebra.calculus import derivative
from hpgen.algebra.conditions import Condition
from hpgen.algebra.forms import tidy
from hpgen.algebra.polynomials import by_powers, factors, is_zero
from hpgen.algebra.rewriting import exponential, power, substitute
from hpgen.algebra.signs import NEGATIVE, NONNEGATIVE, POSITIVE
from hpgen.algebra.trees import symbols_of
from hpgen.derive.system import System, equality


def _taking(
    system: System,
    position: int,
    kind: str,
    target: sp.Expr,
    value: sp.Expr,
    needs: list[Condition],
    in_domain: bool,
) -> System:
    """The branch on which the target, an unknown or a term that holds it, has this value."""
    system = system.after(kind, equality(target, value)).requiring(needs)
    if target.is_Symbol:
        return system.swapped(position).with_value(target, value, needs, in_domain=in_domain)
    return system.swapped(position, target - value)


def _square_root(value: sp.Expr, system: System) -> sp.Expr:
    parts, fixed = factors(value), (c for c in system.conditions if not system.holds_unknown(c.expression))
    signs = replace(system, conditions=tuple(fixed)).signs
    outside = sp.Mul(*(f ** int(count / 2) for f, count in parts.powers if signs(f) == POSITIVE))
    return outside * sp.sqrt(tidy(value / outside**2))


def pure_roots(system: System, position: int, target: sp.Expr, parts: list[sp.Expr]) -> list[System]:
    degree, value = len(parts) - 1, tidy(-parts[0] / parts[-1])
    system, positive = system.dividing(parts[-1], parts[0]), system.signs(target) == POSITIVE

    def root(radicand: sp.Expr) -> sp.Expr:
        return _square_root(radicand, system) if degree == 2 else power(radicand, sp.Rational(1, degree))

    options = [(root(value), Condition(value, ">" if positive else ">="))]
    if not positive:
        other = -value if degree % 2 else value
        options.append((-root(other), Condition(other)))
    return [_taking(system, position, "root", target, found, [need], positive) for found, need in options]


def quadratic_roots(system: System, position: int, target: sp.Expr, parts: list[sp.Expr]) -> list[System]:
    system = system.assuming(parts[2])
    signs = system.signs
    c, b, a = (tidy(-part if signs(parts[2]) == NEGATIVE else part) for part in parts)
    discriminant = tidy(b**2 - 4 * a * c) if signs(a * c) != NEGATIVE else b**2 + tidy(-4 * a * c)
    spread = _square_root(discriminant, system)
    upper, lower = ((side * spread - b) / (2 * a) for side in (1, -1))
    real = [Condition(discriminant, ">="), Condition(discriminant)]
    # Vieta's formulas give the signs of the roots without the square root.
    if signs(target) != POSITIVE or signs(a) != POSITIVE:
        options = [(upper, real[:1], False), (lower, real[1:], False)]
    elif signs(c) == NEGATIVE or signs(b) <= NONNEGATIVE:
        options = [(upper, [Condition(a), Condition(-c)], True)]
    else:
        both = [Condition(a), Condition(-b), Condition(c)]
        first = (upper, [*both, real[0]], True) if signs(c) == POSITIVE else (upper, real[:1], False)
        options = [first, (lower, [*both, real[1]], True)]
    system = system.after("quadratic", equality(a * target**2 + b * target + c, sp.S.Zero))
    return [_taking(system, position, "root", target, *option) for option in options]


def lambert_roots(
    system: System, position: int, unknown: sp.Symbol, term: sp.log, parts: list[sp.Expr]
) -> list[System]:
    """Solves log(p x + q) + k x = c, as w e^w = z with w = k (x + q/p) (Corless and others 1996).

    Empty if the equation is not of that form.
    """
    inner, rest = term.args[0], tidy(parts[0] / parts[1])
    if not _is_line(inner, unknown):
        inner, rest = tidy(1 / inner), -rest
    if not (_is_line(inner, unknown) and _is_line(rest, unknown)):
        return []
    (q, p), (constant, k) = by_powers(inner, unknown), by_powers(rest, unknown)
    system = system.assuming(parts[1]).assuming(p * k)
    shift = tidy(q / p)
    argument = tidy(k / p * exponential(tidy(k * shift - constant)))
    branches = [tidy(sp.LambertW(argument, index, evaluate=False) / k - shift) for index in (-1,)]
    branches.insert(0, tidy(sp.LambertW(argument, evaluate=False) / k - shift))
    for edge, side, condition in _edges(system, unknown):
        if _is_root(inner, rest, {unknown: edge}):
            # The other root lies beyond w = -1 from this one, and the condition says on which side that is.
            start, rising = tidy(k * (edge + shift)), side * k
            options = [(branches[0], [Condition(rising), Condition(-1 - start)])]
            options.append((branches[1], [Condition(-rising), Condition(1 + start), Condition(-start)]))
            system = replace(system, conditions=tuple(c for c in system.conditions if c != condition))
            in_domain = condition.expression == unknown
            return [_taking(system, position, "lambert", unknown, *option, in_domain) for option in options]
    reach = argument + sp.exp(-1)
    options = [
        (branches[0], [Condition(reach, ">=")]),
        (branches[1], [Condition(-argument), Condition(reach)]),
    ]
    return [_taking(system, position, "lambert", unknown, *option, False) for option in options]


def _is_line(expression: sp.Expr, unknown: sp.Symbol) -> bool:
    held = [(factor, count) for factor, count in factors(expression).powers if factor.has(unknown)]
    if len(held) != 1 or held[0][1] != 1 or not held[0][0].is_polynomial(unknown):
        return False
    return len(by_powers(held[0][0], unknown)) == 2


def _edges(system: System, unknown: sp.Symbol) -> Iterator[tuple[sp.Expr, sp.Expr, Condition]]:
    """Each strict condition that is linear in the unknown alone, after its zero and its slope."""
    domain = [Condition(unknown)] if system.base(unknown) == POSITIVE else []
    for item in (*domain, *system.conditions):
        if item.relation == ">" and symbols_of(item.expression) & set(system.unknowns) == {unknown}:
            slope = derivative(item.expression, unknown)
            if unknown not in symbols_of(slope) and system.base.is_nonzero(slope):
                yield tidy(unknown - item.expression / slope), slope, item


def _is_root(inner: sp.Expr, rest: sp.Expr, point: Mapping[sp.Expr, sp.Expr]) -> bool:
    return is_zero(substitute(inner, point) * exponential(tidy(substitute(rest, point))) - 1)
