"""Seeded models from the field's parts, with laws about them, and a judge that owes nothing to hpgen."""

import random
import re
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, cached_property
from itertools import pairwise, product

import mpmath as mp
import sympy as sp
from helpers import spec

DIGITS, TIE = 200, mp.mpf("1e-70")
SOME, INTERIOR = "there is a positive equilibrium", "the positive equilibrium"
NAMES = {name: sp.Symbol(name) for name in [*"rKabcehmqnxyzs", "past"]}
BRANCHES = {
    "where": lambda test, a, b: sp.Piecewise((a, test), (b, True)),
    "min": lambda a, b: sp.Piecewise((a, a < b), (b, True)),
    "max": lambda a, b: sp.Piecewise((a, a > b), (b, True)),
}


@cache
def formula(text, by=None):
    """It, or its slope, as a function of a dict of mpmath numbers."""
    parsed = sp.sympify(re.sub(r"x\(t - \w\)", "past", text), NAMES | BRANCHES, rational=True)
    parsed = sp.powsimp(parsed.diff(NAMES[by]), deep=True) if by else parsed
    names = sorted(parsed.free_symbols, key=str)
    function = sp.lambdify(names, parsed, "mpmath")

    def value(point):
        try:
            return mp.mpf(function(*(point[name.name] for name in names)))
        except ZeroDivisionError:  # The slope of x^n at 0, for n < 1.
            return mp.inf
        except TypeError:  # A complex value.
            return mp.nan

    return value


def sign(value):
    return 0 if abs(value) < TIE else mp.sign(value)


def bisected(function, low, high):
    side = function(low) > 0
    for _ in range(390):
        middle = mp.sqrt(low * high)
        low, high = (middle, high) if (function(middle) > 0) == side else (low, middle)
    return low


def roots(function):
    """The positive ones: where it changes sign on a grid, or where its one peak reaches 0."""
    # The grid avoids 1, which may be a capacity, and so a point where a density on the curve is 0.
    grid = [mp.exp(mp.sinh((k + 0.01) / 4)) for k in range(-23, 26)]
    values = {s: function(s) for s in grid}
    if (peak := max(values, key=values.get)) not in (min(grid), max(grid)) and sign(values[peak]) < 0:
        around = max(s for s in grid if s < peak), min(s for s in grid if s > peak)
        top = bisected(lambda s: function(s * (1 + TIE)) - function(s * (1 - TIE)), *around)
        if not sign(values.setdefault(top, function(top))):
            return [top]
    clear = sorted(s for s, value in values.items() if sign(value))
    return [bisected(function, a, b) for a, b in pairwise(clear) if values[a] * values[b] < 0]


@dataclass(frozen=True)
class Law:
    """Under `given`, the statement holds exactly when low < high, or low <= high if it is `weak`.

    Both sides are positive, and their ratio takes every value near 1.
    """

    statement: str
    low: str
    high: str
    given: str = ""
    weak: bool = False

    def ratio(self, point):
        return formula(self.low)(point) / formula(self.high)(point)

    def allows(self, point):
        low, relation, high = re.split("([<=])", self.given or "0 < 1")
        return sign(formula(high)(point) - formula(low)(point)) == (relation == "<")


@dataclass(frozen=True)
class Claim:
    """A law with its threshold moved by a factor, or with its inequality changed."""

    law: Law
    link: str
    factor: Fraction
    weak: bool

    @property
    def text(self):
        scale = f"{self.factor}*" * (self.factor != 1)
        condition = f"{self.law.low} {'<=' if self.weak else '<'} {scale}({self.law.high})"
        return f"{self.law.statement} {self.link} {condition}"

    def fails(self, ratio, holds):
        """Where the law's two sides have this ratio, and the statement does or does not hold."""
        met = ratio <= self.factor if self.weak else ratio < self.factor
        return {"if": met and not holds, "only if": holds and not met}.get(self.link, met != holds)


@dataclass
class System:
    discrete: bool
    equations: dict[str, str]
    laws: list[Law]
    curve: tuple[str, ...] = ("s",)
    """The states, for s > 0, at which only the last equation remains to be solved."""
    values: dict[str, float] = field(default_factory=dict)

    @cached_property
    def parameters(self):
        return sorted(set(re.findall(r"\b[rKabcehmqn]\b", " ".join(self.equations.values()))))

    @property
    def spec(self):
        initial = dict.fromkeys(self.equations, self.values["K"])
        defaults = {name: self.values[name] for name in self.parameters}
        return spec("discrete" if self.discrete else "continuous", initial, self.equations, defaults)

    def _at(self, point, coordinates):
        state = dict(zip(self.equations, (formula(text)(point) for text in coordinates), strict=True))
        return point | state | {"past": state["x"]}

    def _interior(self, point):
        last, equation = [*self.equations.items()][-1]

        def per_head(s):
            at = self._at(point | {"s": s}, self.curve)
            return formula(equation)(at) / at[last] - self.discrete

        found = [self._at(point | {"s": s}, self.curve) for s in roots(per_head)]
        return [at for at in found if all(sign(at[x]) > 0 for x in self.equations)]

    def _growth(self, at):
        """Positive if the point is unstable, and negative if it is stable."""
        rows = [[formula(text, x)(at) for x in self.equations] for text in self.equations.values()]
        delayed = formula(self.equations["x"], "past")(at)
        if len(rows) > 1:
            found = mp.eig(mp.matrix(rows), right=False)
        elif delayed:
            found = [rows[0][0] + mp.lambertw(delayed * at["c"] * mp.exp(-rows[0][0] * at["c"])) / at["c"]]
        else:
            found = rows[0]
        return max(abs(root) - 1 if self.discrete else mp.re(root) for root in found)

    def holds(self, statement, point):
        subject, _, word = statement.rpartition(" is ")
        if statement == SOME:
            return bool(self._interior(point))
        if subject == "the region x > 0":
            # Near 0 the loss is some power of x. Orbits reach 0 if that power is below 1.
            speed = formula(self.equations["x"])(point | {"x": (tiny := mp.ldexp(1, -(10**40)))})
            return speed >= 0 or mp.log(-speed) / mp.log(tiny) > 1 - mp.mpf("1e-30")
        if word == "invariant":
            return sign(formula(self.equations["x"])(self._at(point, [subject.split(">= ")[1]]))) >= 0
        coordinates = subject.removeprefix("(").removesuffix(")").split(", ") if "," in subject else [subject]
        (at,) = self._interior(point) if subject == INTERIOR else [self._at(point, coordinates)]
        return sign(self._growth(at)) == (1 if word == "unstable" else -1)

    def point_with(self, law, ratio, draw):
        """Parameters at which the law's two sides have this ratio: the defaults but for one, if they can."""
        for attempt in range(300):
            values = drawn(draw) if attempt > 5 else self.values
            point = {name: mp.mpf(repr(value)) for name, value in values.items()}
            name = draw.choice(re.findall(r"\b[rKabcehmn]\b", f"{law.low} {law.high}"))

            def gap(value, point=point, name=name):
                low, high = (formula(side)(point | {name: value}) for side in (law.low, law.high))
                return low * ratio.denominator - high * ratio.numerator

            reach = mp.mpf(10) ** draw.choice([1] if name == "n" else [1, 4, 20])
            if gap(low := point[name] / reach) * gap(high := point[name] * reach) < 0:
                point[name] = mp.mpf(mp.nstr(bisected(gap, low, high), 110))
                if law.allows(point) and not sign(gap(point[name]) / ratio.numerator):
                    return point
        raise AssertionError(f"{law} never has the ratio {ratio}")


def drawn(draw):
    decades = draw.choice([0.3, 1, 3, 7])
    values = {name: float(f"{10 ** draw.uniform(-decades, decades):.1e}") for name in "rKabcehm"}
    return values | {name: draw.choice([0.5, 1, 2, 3]) for name in "qn"}


def invasion(resident, gain, loss, given=""):
    """The laws of a disturbance that grows at an equilibrium if its gain exceeds its loss."""
    return [
        Law(f"{resident} is stable", gain, loss, given),
        Law(f"{resident} is unstable", loss, gain, given),
    ]


def consumer(pick):
    """Growth per head falls through 0 at K, and the response rises from 0."""
    growth = pick(["r*(1 - X/K)", "r*(1 - (X/K)^q)", "r*(K - X)/(K + c*X)", "r*log(K/X)"])
    response = pick(
        ["a*X", "a*X/(1 + a*h*X)", "a*X^2/(h^2 + X^2)", "a*(1 - exp(-h*X))", "a*X^n", "a*X/(h + X)"]
    )
    eaten, then, full = (response.replace("X", x) for x in ("x", pick(["x", "x", "x(t - 1)"]), "K"))
    equations = {"x": f"x*{growth} - {eaten}*y".replace("X", "x"), "y": f"e*{then}*y - m*y"}
    laws = [*invasion("(K, 0)", f"e*{full}", "m"), Law(SOME, "m", f"e*{full}")]
    return System(False, equations, laws, ("s", f"s*{growth}/({response})".replace("X", "s")))


def epidemic(pick):
    incidence, slope, given = pick(
        [
            ("b*x*y", "b*K/m", ""),
            ("b*x*y/(x + y)", "b", ""),
            ("b*x*y/(1 + h*y)", "b*K/m", ""),
            ("b*x*y/(1 + h*x)", "b*K/(m + h*K)", ""),
            ("b*x*(1 - exp(-h*y))", "b*h*K/m", ""),
            ("b*x^q*y", "b*(K/m)^q", ""),
            ("b*x*y^n", "b*K/m", "n = 1"),
        ]
    )
    laws = [*invasion("(K/m, 0)", slope, "m + c", given), Law(SOME, "m + c", slope, given)]
    equations = {"x": f"K - {incidence} - m*x", "y": f"{incidence} - (m + c)*y"}
    return System(False, equations, laws, ("K/m/(1 + s)", "K*s/(m + c)/(1 + s)"))


def single_map(pick):
    """The slope at the positive equilibrium is 1 less the damping."""
    survival, damping = pick(
        [("exp(-a*x)", "log(r)"), ("(1 + a*x)^(-q)", "q*(1 - r^(-1/q))"), ("1/(1 + (a*x)^q)", "q*(1 - 1/r)")]
    )
    laws = [*invasion("0", "r", "1"), Law(SOME, "1", "r"), *invasion(INTERIOR, damping, "2", "1 < r")]
    return System(True, {"x": f"r*x*{survival}"}, laws)


def parasitoid(pick):
    escape = pick(["exp(-a*y)", "(1 + a*y/q)^(-q)", "1/(1 + a*y)", "max(1 - a*y, 0)", "exp(-a*y/(1 + h*y))"])
    host, given = pick([("x*exp(r*(1 - x/K))", "r < 2"), ("r*x/(1 + (r - 1)*x/K)", "1 < r")])
    equations = {"x": f"{host}*{escape}", "y": f"c*x*(1 - {escape})"}
    return System(True, equations, invasion("(K, 0)", "a*c*K", "1", given))


def harvest(pick):
    upper, lasting = "the region x >= K/2 is invariant", "the region x > 0 is invariant"
    taken, laws = pick(
        [
            ("h", [Law(SOME, "h", "r*K/4", weak=True), Law(upper, "h", "r*K/4", weak=True)]),
            ("h*x", [Law(SOME, "h", "r"), Law(upper, "h", "r/2", weak=True), *invasion("0", "r", "h")]),
            ("h*x^n", [Law(lasting, "1", "n", weak=True), Law(upper, "h*(K/2)^n", "r*K/4", weak=True)]),
            ("h*x/(c + x)", [Law(upper, "h/(c + K/2)", "r/2", weak=True), *invasion("0", "r*c", "h")]),
            ("min(a*x, h)", [Law(upper, "min(a*K/2, h)", "r*K/4", weak=True), *invasion("0", "r", "a")]),
            ("where(x > 2*K, h, a*x)", [Law(SOME, "a", "r"), *invasion("0", "r", "a")]),
        ]
    )
    return System(False, {"x": f"r*x*(1 - x/K) - {taken}"}, laws)


def rarity(pick):
    """Growth that is slow, or negative, at a low density."""
    equation, laws = pick(
        [
            ("r*x*(x/c - 1)*(1 - x/K)", [*invasion("K", "c", "K"), *invasion("c", "K", "c")]),
            ("r*x*(1 - x/K)*(x - c)/(x + m)", [*invasion("K", "c", "K"), *invasion("c", "K", "c")]),
            ("b*x^2*(1 - x/K) - m*x", [Law(SOME, "m", "b*K/4", weak=True)]),
            ("b*x^n/(1 + h*x) - m*x", [Law("0 is stable", "1", "n", "m < b")]),
            ("b*x^n/(1 + h*x) - m*x", [Law("0 is stable", "1", "n", "b < m", weak=True)]),
        ]
    )
    return System(False, {"x": equation}, laws)


def lagged(pick):
    growth, slope = pick([("1 - x(t - c)/K", "r"), ("1 - (x(t - c)/K)^q", "r*q")])
    return System(False, {"x": f"r*x*({growth})"}, invasion("K", f"{slope}*c", "pi/2"))


def enriched(pick):
    """The equilibrium is stable to the right of the hump of the prey's nullcline."""
    half = pick(["h", "1/h"])
    equations = {"x": f"r*x*(1 - x/K) - a*x*y/({half} + x)", "y": f"e*a*x*y/({half} + x) - m*y"}
    laws = invasion(INTERIOR, "K", f"{half}*(e*a + m)/(e*a - m)", f"m < e*a*K/({half} + K)")
    return System(False, equations, laws, ("s", f"r*(1 - s/K)*({half} + s)/a"))


def competitors(pick):
    first, second = "r*(1 - (x + a*y)/K)", "m*(1 - (y + b*x)/c)"
    discrete = pick([False, True])
    shape = "{0}*exp({1})" if discrete else "{0}*{1}"
    equations = {"x": shape.format("x", first), "y": shape.format("y", second)}
    laws = [
        *invasion("(K, 0)", "c", "b*K", "r < 2" * discrete),
        *invasion("(0, c)", "K", "a*c", "m < 2" * discrete),
    ]
    return System(discrete, equations, laws)


def chain(pick):
    """A top predator invades the equilibrium of the two levels below it."""
    response = pick(["b*Y", "b*Y/(1 + h*Y)", "b*Y^q"])
    eaten, level = response.replace("Y", "y"), "(r/a*(1 - m/(e*K)))"
    equations = {"x": "r*x*(1 - x/K) - a*x*y", "y": f"e*x*y - m*y - {eaten}*z", "z": f"{eaten}*z - c*z"}
    return System(
        False, equations, invasion(f"(m/e, {level}, 0)", response.replace("Y", level), "c", "m < e*K")
    )


FAMILIES = harvest, single_map, epidemic, rarity, parasitoid, consumer, competitors, enriched, chain, lagged


def generated(seed):
    """A system, one of its laws, and every variant of that law, with whether the judge found it to fail."""
    draw = random.Random(seed)
    system = FAMILIES[seed % len(FAMILIES)](draw.choice)
    system.values, law = drawn(draw), draw.choice(system.laws)
    factor = 1 + Fraction(1, draw.choice([4, 100, 10**6, 10**20]))
    ratios = [1 / factor, (1 + 1 / factor) / 2, Fraction(1), (1 + factor) / 2, factor]
    with mp.workdps(DIGITS):
        judged = {ratio: system.holds(law.statement, system.point_with(law, ratio, draw)) for ratio in ratios}
    assert judged == {ratio: ratio < 1 or (law.weak and ratio == 1) for ratio in ratios}, (system, law)
    links = ["if"] if "region" in law.statement else ["if", "only if", "exactly when"]
    claims = [
        Claim(law, *parts) for parts in product(links, (1 / factor, Fraction(1), factor), (False, True))
    ]
    return system, law, {claim: any(claim.fails(*case) for case in judged.items()) for claim in claims}
