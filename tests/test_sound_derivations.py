"""What derivations state of generated models, against numerics that owe nothing to hpgen.

Each model is judged at random parameters, at extreme ones, and exactly on its own printed thresholds.
For a longer run, name a range of seeds:

    HPGEN_SOUND_DERIVATIONS=0:200 pytest tests/test_sound_derivations.py
"""

import os
import random
import re
import warnings
from contextlib import suppress
from functools import cache
from itertools import combinations, pairwise

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from generated_claims import BRANCHES
from helpers import derived_flow, derived_map
from scipy.optimize import root

SEEDS = range(*map(int, os.environ.get("HPGEN_SOUND_DERIVATIONS", "8").split(":")))
DIGITS, TIE = 120, mp.mpf("1e-60")
GROWTH = [
    "r*(1 - {0}/K)",
    "r*(1 - ({0}/K)^n)",
    "r*(1 - {0}/K)*({0}/A - 1)",
    "r/(1 + {0}/K) - d",
    "r*exp(-{0}/K) - d",
]
INTAKE = ["a", "a/(1 + h*x)", "a*x/(1 + h*x^2)", "a/(1 + h*x + w*y)", "a/(x + w*y)", "a/(1 + h*x^2)", "a*x^n"]
ESCAPE = ["exp(-a*y)", "(1 + a*y/n)^(-n)", "1/(1 + a*y)", "exp(-a*y/(1 + h*x))", "exp(-a*y/x)"]
FORCE = ["b*y", "b*y/(1 + h*y)", "b*y/(x + y + z)", "b*y^2/(1 + h*y^2)", "b*y^n"]
HARVEST = ["", "", " - q*x", " - q", " - q*x/(g + x)", " - q*min(x, g)", " - q*max(x - g, 0)", " + q"]


def generated(seed):
    """Whether it is a map, and its equations."""
    pick = random.Random(seed).choice
    growth = pick(GROWTH).format(pick(["x", "x", "x", "x(t - tau)"]) if seed % 8 < 3 else "x")
    if seed % 8 == 0:
        return False, {"x": f"x*({growth}){pick(HARVEST)}"}
    if seed % 8 in (1, 2):
        intake, harvest = pick(INTAKE), pick(HARVEST) if seed % 8 == 1 else ""
        predator = f"y*(c*x*{intake} - m{pick(['', '', ' - s*y'])})"
        return False, {"x": f"x*({growth} - y*{intake}){harvest}", "y": predator}
    if seed % 8 == 3:
        return True, {"x": f"x*exp({growth}){pick(HARVEST)}"}
    if seed % 8 == 4:
        escape, host = pick(ESCAPE), pick(["r", "r/(1 + x/K)", "exp(r*(1 - x/K))", "r/(1 + x/K)^k"])
        return True, {"x": f"x*{host}*{escape}", "y": f"c*x*(1 - {escape}){pick(['', '', ' + s*y', ' + q'])}"}
    if seed % 8 == 5:
        form = pick(["{0}*{1}/(1 + {1} + {2})", "{1}*exp({0} - {1} - {2})", "{1} + {1}*({0} - {1} - {2})"])
        inflow = pick(["", "", " + q*y"])
        return True, {"x": form.format("r", "x", "a*y") + inflow, "y": form.format("s", "y", "c*x")}
    force, loss = pick(FORCE), pick(["g*y", "g*y", "g*y/(1 + s*y)"])
    waning, again = pick([("", ""), ("w*z", ""), ("", f"s*z*{force}")])
    return False, {
        "x": f"A - x*{force} - m*x + {waning or 0}",
        "y": f"x*{force} + {again or 0} - {loss} - (m + {pick(['d', '0'])})*y",
        "z": f"{loss} - {waning or again or 0} - m*z",
    }


@cache
def compiled(expression):
    names = sorted(expression.free_symbols, key=str)
    # At a double root, rounding leaves the discriminant on either side of 0.
    roots = {"sqrt": lambda radicand: mp.sqrt(mp.chop(radicand, TIE**1.8))}
    return names, sp.lambdify(names, expression.doit(), [roots, "mpmath"])


def value(expression, point):
    """NaN where it has no real value."""
    names, function = compiled(sp.sympify(expression))
    with suppress(ArithmeticError, TypeError, ValueError):
        return mp.mpf(mp.chop(function(*(point[name] for name in names)), TIE**2))
    return mp.nan


def holds(item, relations, point):
    for relation in relations:
        left, right = (value(item.write_out(side), point) for side in relation.args)
        side = 0 if abs(left - right) <= TIE * (abs(left) + abs(right)) + TIE**1.5 else mp.sign(left - right)
        if mp.isnan(side) or not relation.func(int(side), 0):
            return False
    return True


def near(first, second, tolerance=1e-6):
    return all(abs(a - b) <= tolerance * abs(a) for a, b in zip(first, second, strict=True))


class Judge:
    def __init__(self, discrete, equations):
        texts = [text.replace("x(t - tau)", "past") for text in equations.values()]
        words = set(re.findall(r"[A-Za-z]+", " ".join(equations.values()))) - {"exp", "min", "max", "t"}
        sides = [sp.sympify(text, {name: sp.Symbol(name) for name in words} | BRANCHES) for text in texts]
        self.discrete, self.variables = discrete, sp.symbols(list(equations))
        self.parameters = sp.symbols(sorted(words - set(equations)))
        still = {sp.Symbol("past"): self.variables[0]}
        self.changes = [
            s.xreplace(still) - x * int(discrete) for s, x in zip(sides, self.variables, strict=True)
        ]
        self.slopes = sp.Matrix(sides).xreplace(still).jacobian(self.variables).applyfunc(sp.powsimp)
        self.lagged = sides[0].diff(sp.Symbol("past")).xreplace(still)
        self.quick = sp.lambdify([self.variables, self.parameters], self.changes, "numpy")
        names = dict.fromkeys(map(str, self.parameters), 1)
        self.derivation = (derived_map if discrete else derived_flow)(
            dict.fromkeys(equations, 1), equations, names
        )

    def is_equilibrium(self, point):
        sizes = [sum(abs(value(term, point)) for term in sp.Add.make_args(c)) for c in self.changes]
        scale = max(*sizes, *(point[x] for x in self.variables))
        return all(abs(value(change, point)) <= 1e-30 * scale for change in self.changes)

    def found(self, params):
        """Simple equilibria with some species present, by Newton's method from many starts."""
        draw, numbers, states = np.random.default_rng(0), [float(params[p]) for p in self.parameters], []
        count = len(self.variables)
        for present in (list(c) for size in range(count) for c in combinations(range(count), size + 1)):

            def per_head(logarithms, present=present):
                state = np.zeros(count)
                state[present] = np.exp(logarithms)
                return np.array(self.quick(state, numbers), float), state

            diagonal = np.cumsum(
                [0, *range(len(present), 1, -1)]
            )  # Of the triangular factor of the Jacobian.
            for start in draw.normal(0, 2, (10, len(present))):
                with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                    run = root(lambda s, k=present, f=per_head: f(s)[0][k] / np.exp(s), start, tol=1e-13)
                    change, state = per_head(run.x)
                plain = abs(run.x).max() < 9 and abs(run.r[diagonal]).min() > 1e-4
                if plain and abs(change).max() < 1e-12 * state.min(where=state > 0, initial=1):
                    states += [state] * (not any(near(state, other) for other in states))
        return states

    def roots(self, item, exact, params):
        """Of the one equation, and whether these are all."""
        (unknown,), gap = item.unknowns, item.write_out(item.equations[0].lhs - item.equations[0].rhs)
        if (numeric := gap.xreplace(exact)).is_polynomial(unknown) and not numeric.atoms(sp.Function):
            with suppress(sp.PolynomialError, sp.CoercionFailed):
                real = set(sp.Poly(numeric, unknown, domain="QQ").real_roots())
                return [mp.mpf(number.evalf(DIGITS)) for number in real], True

        def at(u):
            return value(gap, params | {unknown: u})

        grid = [(u, at(u)) for u in (mp.exp(mp.sinh(k / 24)) for k in range(-90, 65))]
        found = [u for u, height in grid if height == 0]
        for (low, first), (high, last) in pairwise(grid):
            if first * last < 0:
                with suppress(ValueError, ZeroDivisionError):
                    found.append(mp.findroot(at, (low, high), solver="anderson", tol=TIE**1.7, maxsteps=400))
        return found, False

    def stated(self, item, exact, params):
        """The equilibria that a record gives. Each is checked, and so is their number."""
        roots, whole = self.roots(item, exact, params) if item.unknowns else ([None], True)
        points = []
        for number in roots:
            point = params | dict(zip(item.unknowns, [number], strict=False))
            point |= {x: value(item.write_out(item.state[x.name]), point) for x in self.variables}
            if holds(item, item.conditions, point):
                assert all(point[sp.Symbol(name)] > 0 for name in item.present), (item, "is not positive")
                assert item.in_limit or self.is_equilibrium(point), (item, "is no equilibrium")
                points.append(point)
        if item.counts:
            count = next(count for count in item.counts if holds(item, count.conditions, params))
            assert count.most is None or len(points) <= count.most, (item, count)
            moderate = all(1 / 4 < number < 4 for number in exact.values())
            assert len(points) >= count.least or not (whole or moderate), (item, count)
        return points

    def check_stability(self, item, point):
        item = next((c for c in (item, *item.cases) if holds(c, c.linear_provisos, point)), None)
        matrix = mp.matrix([[value(entry, point) for entry in row] for row in self.slopes.tolist()])
        if item is None or not item.blocks or not all(map(mp.isfinite, matrix)):
            return 0
        roots = mp.eig(matrix, left=False, right=False) if matrix.rows > 1 else [matrix[0]]
        margin = 1 - max(map(abs, roots)) if self.discrete else -max(mp.re(root) for root in roots)
        stable = margin > TIE**0.3
        met = [holds(item, [sp.Gt(c.expression + 1, 1, evaluate=False)], point) for c in item.criteria]
        assert all(met) == stable or TIE**0.45 < abs(margin) < TIE**0.3, (item, "criteria")
        for criterion, verdict in zip(item.criteria, met, strict=True):
            if abs(value(item.write_out(criterion.expression), point)) > TIE**0.5 or not verdict:
                assert criterion.holds in (None, verdict), (item, criterion)
                if criterion.equivalent is not None:
                    assert holds(item, criterion.equivalent, point) == verdict, (item, criterion)
        if self.lagged == 0:
            assert item.stable in (None, all(met)) and (item.stable is not False or margin < 0), item
        elif len(self.variables) == 1:
            self.check_lag(item, point, matrix[0], stable)
        return 1

    def check_lag(self, item, point, slope, stable_at_first):
        lag, delayed = point[sp.Symbol("tau")], value(self.lagged, point)
        present = slope - delayed
        stable = mp.re(present + mp.lambertw(delayed * lag * mp.exp(-present * lag)) / lag) < -(TIE**0.3)
        assert item.stable in (None, stable), item
        critical = item.blocks[0].critical
        if stable_at_first and critical is not None and critical.first is not None:
            crosses = holds(item, [sp.Gt(critical.threshold.expression, 0, evaluate=False)], point)
            assert stable == (not crosses or lag < value(item.write_out(critical.first), point)), item

    def check(self, exact):
        """Gives how many equilibria had their stability compared."""
        params, compared = {name: mp.mpf(number.p) / number.q for name, number in exact.items()}, 0
        stated, hedged = [], set()
        for face in self.derivation.faces:
            # Where an assumption fails, or parameters are special, the face may hold more than is listed.
            lists = [face.provisos, *(part.provisos for part in (*face.equilibria, *face.dead_ends))]
            plain = self.derivation.equilibria[0] if self.derivation.equilibria else None
            if (
                plain is None
                or not all(holds(plain, provisos, params) for provisos in lists)
                or any(end.special and holds(plain, end.special, params) for end in face.dead_ends)
            ):
                hedged.add(face.present)
            for item in face.equilibria:
                if item.form not in ("closed", "scalar") or not holds(item, item.provisos, params):
                    hedged.add(face.present)
                    continue
                for point in self.stated(item, exact, params):
                    stated.append([point[x] for x in self.variables])
                    compared += self.check_stability(item, point)
        for state in self.found(params):
            present = tuple(x.name for x, size in zip(self.variables, state, strict=True) if size)
            if present not in hedged and not any(near(state, other) for other in stated):
                assert self.is_implicit(present, state, params), (state, "is not listed")
        return compared

    def is_implicit(self, present, state, params):
        """Whether it meets an equation whose grid of signs passed over it."""
        point = params | dict(zip(self.variables, map(mp.mpf, state), strict=True))
        for item in (e for e in self.derivation.equilibria if e.present == present and e.form == "scalar"):
            point |= {name: value(meaning, point) for name, meaning in item.auxiliary.items()}
            values = [value(item.write_out(item.state[x.name]), point) for x in self.variables]
            if near(state, values) and holds(item, item.conditions, point):
                return True
        return False

    def thresholds(self, exact, draw):
        """The parameters, with one moved so that a printed inequality is an equality."""
        for item in self.derivation.equilibria:
            groups = [
                item.conditions,
                *(c.conditions for c in item.counts),
                *(c.equivalent for c in item.criteria),
            ]
            for relation in (relation for group in groups for relation in group or ()):
                gap = item.write_out(relation.lhs - relation.rhs)
                for name in draw.sample(self.parameters, len(self.parameters)):
                    line = sp.numer(sp.together(gap.xreplace({p: v for p, v in exact.items() if p != name})))
                    linear = line.free_symbols == {name} and (slope := line.diff(name)).is_Rational and slope
                    if linear and (moved := -line.subs(name, 0) / slope).is_Rational and moved > 0:
                        yield exact | {name: moved}
                        break


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_a_generated_model(seed):
    judge, draw, compared = Judge(*generated(seed)), random.Random(seed), 0

    def scattered(spread):
        exact = {p: sp.Rational(f"{np.exp(draw.gauss(0, spread)):.3g}") for p in judge.parameters}
        return exact | {p: sp.Rational(draw.choice([1, 2, 3, 4, 6]), 2) for p in exact if p.name in "nk"}

    points = [scattered(spread) for spread in (0.5, 0.5, 1, 1, 1, 2, 4)]
    edges = [edge for point in points[:2] for edge in judge.thresholds(point, draw)]
    with mp.workdps(DIGITS):
        for exact in points + draw.sample(edges, min(len(edges), 6)):
            print(exact)
            compared += judge.check(exact)
    assert compared or not any(
        item.blocks and not item.conditions for item in judge.derivation.equilibria[1:]
    )
