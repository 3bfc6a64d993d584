"""The elementary functions: one row for each, with all that hpgen knows of it.

A new function is a row here and a routine in codegen/support/maths.h. Whatever walks an expression reads the
row, and so refuses a function that has none.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import flint
import mpmath
import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import log10
from sympy.core.function import AppliedUndef

from hpgen.algebra.branches import Branching
from hpgen.algebra.intervals import Interval, over_balls, rising, up
from hpgen.errors import HpgenError

PRECISE = mpmath.mp.clone()
PRECISE.dps = 90
LARGEST_EXPONENT = 1e9
"""Past this, mpmath would try to write out an exponential, or to reduce an angle, digit by digit."""

Numeric = Callable[[Any], Any]
Inequality = tuple[sp.Expr, sp.Expr]
"""An expression that is not negative, and one that is 0 wherever the first may be."""


class UnknownFunction(HpgenError):
    """An expression holds a node that has no row."""

    def __init__(self, name: str) -> None:
        super().__init__(name)

    def __str__(self) -> str:
        return f"the function {self.args[0]} is not in hpgen's table of functions"


@dataclass(frozen=True, kw_only=True)
class Row:
    """A function f of one real argument u. Each default claims nothing, except those of smoothness."""

    name: str
    node: type[sp.Function]
    fixed: tuple[sp.Expr, ...] = ()
    """The node's arguments after u."""
    in_specs: bool = True
    """Whether a spec may call it. The others arise only in hpgen's own work."""
    latex: str
    routine: str | None
    """maths.h has hp_<routine>; None for a function that no kernel meets."""

    derivative: Callable[[sp.Expr], sp.Expr]
    double: Numeric
    """On numpy's arrays."""
    precise: Numeric
    """On the numbers of `PRECISE`. It raises OverflowError for what would take too long."""
    ball: Numeric
    series: Numeric
    """On Arb's Taylor series, whose constant term lies in the domain."""
    interval: Callable[[Interval], Interval]
    """It holds every value that f takes on the interval."""
    preimage: Callable[[Interval], Interval] | None = None
    """It holds every u at which f lies in the interval."""

    domain: tuple[float, float] = (-math.inf, math.inf)
    """f is analytic on this open interval, apart from its `poles`, and has no real value beyond its ends."""
    poles: bool = False

    sign: Callable[[sp.Expr], sp.Expr] | None = None
    """A simpler expression with the sign of f(u)."""
    inequalities: Callable[[sp.Expr, sp.Expr], list[Inequality]] = lambda u, f: []
    bounded: bool = False
    gentle: bool = False
    """Whether the slope always lies between -1 and 1."""
    base: sp.Expr | None = None
    """That of a logarithm."""

    def __call__(self, argument: sp.Expr) -> sp.Expr:
        return self.node(argument, *self.fixed)

    @cached_property
    def smooth_everywhere(self) -> bool:
        return self.domain == (-math.inf, math.inf) and not self.poles

    @cached_property
    def zero_at_zero(self) -> bool:
        return bool(self(sp.S.Zero) == 0)

    @cached_property
    def singular_at_zero(self) -> bool:
        return self(sp.S.Zero).has(sp.zoo, sp.oo, -sp.oo)


class _Own(sp.Function):
    """sympy knows only its derivative, and so leaves it as written."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return row_of(self).derivative(self.args[0])


class expm1(_Own):
    """exp(u) - 1."""


class log1p(_Own):
    """log(1 + u)."""


class exprel(_Own):
    """(exp(u) - 1)/u, which rises through 1 at 0."""


class logrel(_Own):
    """log(1 + u)/u, which falls through 1 at 0."""


def _moderate(function: Numeric) -> Numeric:
    def guarded(u: Any) -> Any:
        if abs(u) > LARGEST_EXPONENT:
            raise OverflowError
        return function(u)

    return guarded


def reciprocal_series(series: Any) -> Any:
    """NaN at a pole, where FLINT would raise."""
    if not series[0].is_finite() or series[0].contains(0):
        return flint.acb_series([flint.acb("nan")] * series.prec, prec=series.prec)
    return series.inv()


def _between(low: float, high: float) -> Interval:
    return Interval(np.float64(low), np.float64(high))


def _rising_within(function: Numeric, u: Interval, reach: float) -> Interval:
    """For a function that past `reach` has overflowed, or is within a rounding of its limit."""
    return rising(function, np.clip(u.low, -reach, reach), np.clip(u.high, -reach, reach))


def _asinh(f: Interval) -> Interval:
    found = rising(flint.arb.asinh, f.low, f.high)
    return Interval(
        np.where(f.low > -np.inf, found.low, f.low), np.where(f.high < np.inf, found.high, f.high)
    )


def _exprel(u: Interval) -> Interval:
    found = rising(lambda x: x + 1 if x == 0 else x.expm1() / x, *np.clip([u.low, u.high], -1e300, 700))
    return Interval(np.where(u.low > -1e300, found.low, 0), np.where(u.high < 700, found.high, np.inf))


def _logrel(u: Interval) -> Interval:
    ends = np.clip([u.low, u.high], up(-1.0), 1e300)
    found = -rising(lambda x: x - 1 if x == 0 else -x.log1p() / x, *ends)
    return Interval(np.where(u.high < 1e300, found.low, 0), np.where(u.low > -1, found.high, np.inf))


def _within(limit: sp.Expr, reached: bool) -> Callable[[sp.Expr, sp.Expr], list[Inequality]]:
    return lambda u, f: [(limit - side * f, sp.S.Zero if reached else sp.S.One) for side in (1, -1)]


def _tangents_of_log(u: sp.Expr, f: sp.Expr) -> list[Inequality]:
    return [(f - 1 + 1 / u, u - 1), (u - 1 - f, u - 1)]


def _lambert(branch: int) -> Row:
    """The branches 0 and -1 of Lambert's W, which meet at -1/e."""

    def double(u: Any) -> Any:
        from scipy.special import lambertw

        value = lambertw(u, branch)
        return value if np.iscomplexobj(u) else np.where(value.imag == 0, value.real, np.nan)

    def precise(u: Any) -> Any:
        return PRECISE.lambertw(u, branch)

    return Row(
        name="W",
        node=sp.LambertW,
        fixed=(sp.Integer(branch),) if branch else (),
        in_specs=False,
        latex=rf"\mathrm{{W}}_{{{branch}}}",
        routine=None,
        derivative=lambda u: sp.LambertW(u, branch) / (u * (1 + sp.LambertW(u, branch))),
        double=double,
        precise=precise if branch else _moderate(precise),
        ball=lambda u: u.lambertw(branch),
        series=lambda u: u.lambertw(branch),
        interval=lambda u: over_balls(lambda x: x.lambertw(branch), u),
        domain=(-1 / math.e, 0 if branch else math.inf),
        sign=lambda u: sp.S.NegativeOne if branch else u,
        inequalities=lambda u, f: [(-1 - f if branch else 1 + f, sp.S.Zero)],
    )


_ONE, _UNIT, _I = _between(1, 1), _between(-1, 1), flint.acb(0, 1)
_LN10 = Interval.of(flint.arb.const_log10())

ROWS = (
    Row(
        name="exp",
        node=sp.exp,
        latex=r"\exp",
        routine="exp",
        derivative=sp.exp,
        double=np.exp,
        precise=lambda u: PRECISE.zero if u.real < -LARGEST_EXPONENT else _moderate(PRECISE.exp)(u),
        ball=flint.arb.exp,
        series=flint.acb_series.exp,
        interval=Interval.exp,
        preimage=Interval.log,
        sign=lambda u: sp.S.One,
        inequalities=lambda u, f: [(f - 1 - u, u), (1 - f * (1 - u), u)],
    ),
    Row(
        name="log",
        node=sp.log,
        latex=r"\ln",
        routine="log",
        derivative=lambda u: 1 / u,
        double=np.log,
        precise=PRECISE.log,
        ball=flint.arb.log,
        series=flint.acb_series.log,
        interval=Interval.log,
        preimage=Interval.exp,
        domain=(0, math.inf),
        sign=lambda u: u - 1,
        inequalities=_tangents_of_log,
        base=sp.E,
    ),
    Row(
        name="log10",
        node=log10,
        latex=r"\log_{10}",
        routine="log10",
        derivative=lambda u: 1 / (u * sp.log(10)),
        double=np.log10,
        precise=PRECISE.log10,
        ball=lambda u: u.log_base(10),
        series=lambda u: u.log() / flint.acb(10).log(),
        interval=lambda u: u.log() * _LN10.reciprocal(),
        preimage=lambda f: (f * _LN10).exp(),
        domain=(0, math.inf),
        sign=lambda u: u - 1,
        inequalities=lambda u, f: _tangents_of_log(u, f * sp.log(10)),
        base=sp.Integer(10),
    ),
    Row(
        name="sin",
        node=sp.sin,
        latex=r"\sin",
        routine="sin",
        derivative=sp.cos,
        double=np.sin,
        precise=_moderate(PRECISE.sin),
        ball=flint.arb.sin,
        series=flint.acb_series.sin,
        interval=lambda u: over_balls(flint.arb.sin, u) & _UNIT,
        inequalities=_within(sp.S.One, reached=True),
        bounded=True,
        gentle=True,
    ),
    Row(
        name="cos",
        node=sp.cos,
        latex=r"\cos",
        routine="cos",
        derivative=lambda u: -sp.sin(u),
        double=np.cos,
        precise=_moderate(PRECISE.cos),
        ball=flint.arb.cos,
        series=flint.acb_series.cos,
        interval=lambda u: over_balls(flint.arb.cos, u) & _UNIT,
        inequalities=_within(sp.S.One, reached=True),
        bounded=True,
        gentle=True,
    ),
    Row(
        name="tan",
        node=sp.tan,
        latex=r"\tan",
        routine="tan",
        derivative=lambda u: 1 + sp.tan(u) ** 2,
        double=np.tan,
        precise=_moderate(PRECISE.tan),
        ball=flint.arb.tan,
        series=flint.acb_series.tan,
        interval=lambda u: over_balls(flint.arb.tan, u),
        poles=True,
    ),
    Row(
        name="atan",
        node=sp.atan,
        latex=r"\arctan",
        routine="atan",
        derivative=lambda u: 1 / (1 + u**2),
        double=np.arctan,
        precise=PRECISE.atan,
        ball=flint.arb.atan,
        series=flint.acb_series.atan,
        interval=lambda u: _rising_within(flint.arb.atan, u, 1e20),
        sign=lambda u: u,
        inequalities=_within(sp.pi / 2, reached=False),
        bounded=True,
        gentle=True,
    ),
    Row(
        name="sinh",
        node=sp.sinh,
        latex=r"\sinh",
        routine="sinh",
        derivative=sp.cosh,
        double=np.sinh,
        precise=_moderate(PRECISE.sinh),
        ball=flint.arb.sinh,
        series=lambda u: (u * _I).sin() * -_I,
        interval=lambda u: _rising_within(flint.arb.sinh, u, 800),
        preimage=_asinh,
        sign=lambda u: u,
    ),
    Row(
        name="cosh",
        node=sp.cosh,
        latex=r"\cosh",
        routine="cosh",
        derivative=sp.sinh,
        double=np.cosh,
        precise=_moderate(PRECISE.cosh),
        ball=flint.arb.cosh,
        series=lambda u: (u * _I).cos(),
        interval=lambda u: _rising_within(flint.arb.cosh, u.magnitude(), 800) & _between(1, np.inf),
        preimage=lambda f: _asinh(Interval(-f.high, f.high)),  # |sinh u| < cosh u
        sign=lambda u: sp.S.One,
        inequalities=lambda u, f: [(f - 1, u)],
    ),
    Row(
        name="tanh",
        node=sp.tanh,
        latex=r"\tanh",
        routine="tanh",
        derivative=lambda u: 1 - sp.tanh(u) ** 2,
        double=np.tanh,
        precise=_moderate(PRECISE.tanh),
        ball=flint.arb.tanh,
        series=lambda u: 1 - 2 * reciprocal_series((2 * u).exp() + 1),
        interval=lambda u: _rising_within(flint.arb.tanh, u, 40) & _UNIT,
        sign=lambda u: u,
        inequalities=_within(sp.S.One, reached=False),
        bounded=True,
        gentle=True,
    ),
    # sympy turns tan(pi/2 - u) into it.
    Row(
        name="cot",
        node=sp.cot,
        in_specs=False,
        latex=r"\cot",
        routine="cot",
        derivative=lambda u: -1 - sp.cot(u) ** 2,
        double=lambda u: 1 / np.tan(u),
        precise=_moderate(PRECISE.cot),
        ball=flint.arb.cot,
        series=lambda u: u.cos() * reciprocal_series(u.sin()),
        interval=lambda u: over_balls(flint.arb.cot, u),
        poles=True,
    ),
    Row(
        name="expm1",
        node=expm1,
        in_specs=False,
        latex=r"\operatorname{expm1}",
        routine="expm1",
        derivative=sp.exp,
        double=np.expm1,
        precise=_moderate(PRECISE.expm1),
        ball=flint.arb.expm1,
        series=lambda u: u.exp() - 1,
        interval=lambda u: u.exp() - _ONE,
        sign=lambda u: u,
    ),
    Row(
        name="log1p",
        node=log1p,
        in_specs=False,
        latex=r"\operatorname{log1p}",
        routine="log1p",
        derivative=lambda u: 1 / (1 + u),
        double=np.log1p,
        precise=PRECISE.log1p,
        ball=flint.arb.log1p,
        series=lambda u: (1 + u).log(),
        interval=lambda u: (u + _ONE).log(),
        domain=(-1, math.inf),
        sign=lambda u: u,
    ),
    Row(
        name="exprel",
        node=exprel,
        in_specs=False,
        latex=r"\operatorname{exprel}",
        routine=None,
        derivative=lambda u: (sp.exp(u) - exprel(u)) / u,
        double=lambda u: np.where(u == 0, 1, np.expm1(u) / u),
        precise=_moderate(lambda u: PRECISE.expm1(u) / u if u else PRECISE.one),
        ball=lambda u: u + 1 if u == 0 else u.expm1() / u,
        series=lambda u: (u.exp() - 1) * reciprocal_series(u),
        interval=_exprel,
        sign=lambda u: sp.S.One,
    ),
    Row(
        name="logrel",
        node=logrel,
        in_specs=False,
        latex=r"\operatorname{logrel}",
        routine=None,
        derivative=lambda u: (1 / (1 + u) - logrel(u)) / u,
        double=lambda u: np.where(u == 0, 1, np.log1p(u) / u),
        precise=lambda u: PRECISE.log1p(u) / u if u else PRECISE.one,
        ball=lambda u: u + 1 if u == 0 else u.log1p() / u,
        series=lambda u: (1 + u).log() * reciprocal_series(u),
        interval=_logrel,
        domain=(-1, math.inf),
        sign=lambda u: sp.S.One,
    ),
    _lambert(0),
    _lambert(-1),
)
# By class and not by name, since a spec may give any of these names to a function of its own.
_BY_NODE = {(row.node, row.fixed): row for row in ROWS}
OPAQUE = AppliedUndef, sp.Piecewise, sp.Abs, sp.Min, sp.Max
"""A spec's definitions while they are names, and its branches as users are given them."""


def row_of(call: sp.Basic) -> Row:
    if (row := _BY_NODE.get((type(call), call.args[1:]))) is None:
        raise UnknownFunction(type(call).__name__)
    return row


def optional_row(node: sp.Basic) -> Row | None:
    """None for the known nodes that are no elementary functions: atoms, arithmetic, branches, definitions."""
    arithmetic = node.is_Atom or node.is_Add or node.is_Mul or node.is_Pow
    return None if arithmetic or isinstance(node, (Branching, *OPAQUE)) else row_of(node)


def logarithm_base(node: sp.Basic) -> sp.Expr | None:
    """None for anything but a logarithm."""
    return row.base if (row := optional_row(node)) else None
