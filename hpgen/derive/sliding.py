"""Where a flow can rest on a switch though no branch is 0 there: at a zero of a blend of the branches.

These are the pseudo-equilibria of Filippov (1988). Each choice of switches to lie on, and of a side of every
other, gives one smooth system, with the weights of the blend as further unknowns.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

import sympy as sp

from hpgen.algebra.branches import WHERE, Branching
from hpgen.algebra.budget import OutOfWork, TooLarge, limited, spend
from hpgen.algebra.calculus import derivative
from hpgen.algebra.conditions import Condition, facts_of, same_sign
from hpgen.algebra.polynomials import factors, is_zero
from hpgen.algebra.signs import ANY, NEGATIVE, NONPOSITIVE, POSITIVE
from hpgen.algebra.trees import symbols_of
from hpgen.derive.faces import NoValue
from hpgen.derive.setting import Setting

Sides = Mapping[sp.Expr, int]
"""The sign of each surface's function, which is 0 on the surface."""
Vector = tuple[sp.Expr, ...]

_MOST_CASES, _MOST_FACES = 400, 64
_WORK = 400_000
_CORNER = "switches meet here whose effects do not add up, so no one rule says whether the flow rests"
_DELAYED = "a switch on a delayed value lies here, about which orbits may swing and never rest"


@dataclass(frozen=True)
class Slide:
    """A way to rest on some switches, on one face. `surfaces` and `field` hold off the face too."""

    surfaces: Vector
    """Each is 0 on a switch across which the flow jumps."""
    weights: tuple[sp.Symbol, ...]
    """The share of each surface's positive side."""
    field: Vector
    residuals: Vector
    """The blend, for each variable."""
    gaps: Vector
    """All are 0."""
    regions: tuple[Condition, ...]
    kinked: bool
    """Whether it lies on a further switch, across which the flow is continuous."""
    doubt: str
    """Why a zero of the blend need not be an equilibrium; empty if it is one."""


def slides(setting: Setting, absent: frozenset[sp.Symbol]) -> list[Slide] | None:
    """None if the algebra is beyond its limits, or a branch has no value on the face."""
    if not has_a_where(setting):
        return []
    with limited(_WORK), suppress(OutOfWork, TooLarge, NoValue, ZeroDivisionError):
        return list(_Cases(setting, absent).slides({}))
    return None


def may_slide(setting: Setting) -> bool:
    """False only for a model that is shown to have no switch across which its flow jumps."""
    many = 2 ** len(setting.vanishing) > _MOST_FACES
    return has_a_where(setting) and (many or any(slides(setting, face) != [] for face in setting.absences()))


def has_a_where(setting: Setting) -> bool:
    """Or a kink in a denominator that can vanish, as in x/abs(x)."""
    spec = setting.spec
    varying = {*spec.state, *setting.steady}

    def jumps(part: sp.Expr) -> bool:
        if type(part) in WHERE.values():
            return not varying.isdisjoint(symbols_of(part.args[0] - part.args[1]))
        below = part.is_Pow and part.exp.is_negative and part.base.has(Branching)
        return bool(below and not setting.signs.is_nonzero(part.base))

    parts = (part for e in spec.skeleton if e.has(Branching) for part in e.atoms(Branching, sp.Pow))
    return not spec.discrete and any(map(jumps, parts))


class _Undecided(Exception):
    """A branch depends on the side of this surface."""


class _Cases:
    def __init__(self, setting: Setting, absent: frozenset[sp.Symbol]) -> None:
        self.setting, self.spec, self.signs = setting, setting.spec, setting.signs
        self.restriction, self.varying = setting.restriction(absent), {*self.spec.state, *setting.steady}
        self.cases_left = _MOST_CASES
        self._factored: dict[sp.Expr, tuple[int, dict[sp.Expr, int]]] = {}

    def slides(self, sides: Sides) -> Iterator[Slide]:
        self.cases_left -= 1
        if self.cases_left < 0:
            raise TooLarge
        on = [s for s, side in sides.items() if not side and not self.varying.isdisjoint(symbols_of(s))]
        gaps = tuple(self._at_rest(s) for s, side in sides.items() if not side)
        regions = tuple(Condition(side * self._at_rest(s)) for s, side in sides.items() if side)
        try:
            corners = {
                corner: self._field({**sides, **dict(zip(on, corner, strict=True))})
                for corner in product((1, -1), repeat=len(on))
            }
        except _Undecided as open_question:
            (surface,) = open_question.args
            value = self._on(self._at_rest(surface), gaps)
            possible = ANY if value.has(sp.zoo, sp.nan) else self.signs.given(facts_of(regions))(value)
            for side in sorted(possible):
                yield from self.slides({**sides, surface: side})
            return
        if on and (slide := self._blended(on, corners, gaps, regions)):
            yield slide

    def _blended(
        self, on: list[sp.Expr], corners: dict[tuple[int, ...], Vector], gaps: Vector, regions: tuple
    ) -> Slide | None:
        values = {corner: tuple(map(self._at_rest, field)) for corner, field in corners.items()}

        def alike(first: Sequence[sp.Expr], second: Sequence[sp.Expr]) -> bool:
            return all(self._vanishes(a - b, gaps) for a, b in zip(first, second, strict=True))

        def flipped(corner: tuple[int, ...], k: int) -> tuple[int, ...]:
            return *corner[:k], -corner[k], *corner[k + 1 :]

        jumping = [
            k
            for k in range(len(on))
            if not all(alike(values[c], values[flipped(c, k)]) for c in corners if c[k] > 0)
        ]
        if not jumping:
            return None
        lowest = tuple(-1 if k in jumping else 1 for k in range(len(on)))
        shares = {k: sp.Symbol(f"weight {k}") for k in jumping}
        ends = [values[flipped(lowest, k)] for k in jumping]
        kept = [c for c in corners if all(c[k] > 0 or k in jumping for k in range(len(on)))]
        base, weights, surfaces = values[lowest], tuple(shares.values()), tuple(on[k] for k in jumping)
        doubt = _DELAYED * any(not symbols_of(s).isdisjoint(self.setting.steady) for s in surfaces)
        if all(alike(values[c], _blend(base, ends, [int(c[k] > 0) for k in jumping])) for c in kept):
            limits = [1 - weight for weight in weights]
        else:
            # No point outside the convex hull of the branches is at rest, whatever the rule.
            ends = list(dict.fromkeys(values[c] for c in kept if values[c] != base))
            weights, doubt = tuple(sp.Symbol(f"weight {k}") for k in range(len(ends))), _CORNER
            limits = [1 - sp.Add(*weights)]
        portions = [sp.Mul(*(w if c[k] > 0 else 1 - w for k, w in shares.items())) for c in kept]
        field = tuple(
            sp.Add(*(portion * corners[c][i] for portion, c in zip(portions, kept, strict=True)))
            for i in range(len(base))
        )
        kinked = any(k not in jumping and self.signs(s) != POSITIVE for k, s in enumerate(on))
        regions += tuple(Condition(item, ">=") for item in (*weights, *limits))
        return Slide(surfaces, weights, field, _blend(base, ends, weights), gaps, regions, kinked, doubt)

    def _at_rest(self, expression: sp.Expr) -> sp.Expr:
        return self.restriction(expression.xreplace(self.setting.steady))

    def _field(self, sides: Sides) -> Vector:
        known: dict[sp.Expr, sp.Expr] = {}

        def smooth(part: sp.Expr) -> sp.Expr:
            if part not in known:
                spend(1)
                known[part] = chosen_in(part) if part.has(Branching) else part
            return known[part]

        def chosen_in(part: sp.Expr) -> sp.Expr:
            if isinstance(part, Branching):
                left, right, chosen, other = part.parts(*part.args)
                if not self.varying.isdisjoint(symbols_of(gap := smooth(left) - smooth(right))):
                    return smooth(chosen if self._holds(gap, part.relation, sides) else other)
            return part.func(*map(smooth, part.args))

        return tuple(map(smooth, self.spec.skeleton))

    def _holds(self, gap: sp.Expr, relation: str, sides: Sides) -> bool:
        sign, surfaces = self._surfaces(gap)
        outside = 0
        for surface, count in surfaces.items():
            if surface not in sides:
                raise _Undecided(surface)
            sign *= sides[surface] ** count
            outside += count * (sides[surface] < 0 and self.signs(surface) == POSITIVE)
        # Beyond the edge of the domain lies only the edge itself, where the gap is 0.
        if outside and (relation == "==" or outside % 2 == 0):
            sign = 0
        return bool(sp.Rel(sign, 0, relation))

    def _surfaces(self, gap: sp.Expr) -> tuple[int, dict[sp.Expr, int]]:
        """A sign and powers whose product has the gap's sign. N/T - 1 and log(N/T) share the one of N - T."""
        if gap not in self._factored:
            sign, counts, pending = 1, dict[sp.Expr, int](), [(gap, 1)]
            while pending:
                whole, times = pending.pop()
                parts = factors(whole)
                sign *= int(sp.sign(parts.number)) ** times
                for factor, count in ((factor, abs(count) * times) for factor, count in parts.powers):
                    if (simpler := same_sign(factor, self.signs)) is not None:
                        pending.append((simpler, count))
                        continue
                    own = self.signs(factor)
                    if own <= NONPOSITIVE or (own >= NEGATIVE and factor.could_extract_minus_sign()):
                        factor, sign = -factor, sign * (-1) ** count
                    surface = factor.as_content_primitive()[1]
                    counts[surface] = counts.get(surface, 0) + count
            self._factored[gap] = sign, counts
        return self._factored[gap]

    def _on(self, expression: sp.Expr, gaps: Sequence[sp.Expr]) -> sp.Expr:
        """With a variable eliminated by each gap that is linear in one."""
        pending = list(gaps)
        while pending:
            gap = pending.pop()
            for x in (x for x in self.spec.state if x in symbols_of(gap)):
                if x not in symbols_of(slope := derivative(gap, x)) and self.signs.is_nonzero(slope):
                    solved = {x: -gap.xreplace({x: sp.S.Zero}) / slope}
                    expression, *pending = (item.xreplace(solved) for item in (expression, *pending))
                    break
        return expression

    def _vanishes(self, jump: sp.Expr, gaps: Vector) -> bool:
        if jump == 0 or (not (there := self._on(jump, gaps)).has(sp.zoo, sp.nan) and is_zero(there)):
            return True
        surfaces = {s for gap in gaps for s in self._surfaces(gap)[1] if not self.signs.is_nonzero(s)}
        parts = factors(jump).powers
        orders = [count for part, count in parts if not surfaces.isdisjoint(self._surfaces(part)[1])]
        return len(surfaces) <= len(gaps) and min(orders, default=0) > 0


def _blend(base: Vector, ends: Sequence[Vector], weights: Sequence[sp.Expr | int]) -> Vector:
    return tuple(
        value + sp.Add(*(weight * (end[i] - value) for weight, end in zip(weights, ends, strict=True)))
        for i, value in enumerate(base)
    )
