"""The algebra within the proof loses no root, and leaves no region undecided where there is none."""

import random

import flint
import mpmath
import numpy as np
import pytest
import sympy as sp
from helpers import a_flow, a_map

from hpgen.algebra.signs import Signs
from hpgen.equilibria.reduction import reduction
from hpgen.equilibria.subsystems import Subsystem


def states(found):
    return np.array([list(item.state.values()) for item in found])


def planted(seed):
    """Few terms and small numbers make many a slope and many a factor vanish at the root."""
    rng = random.Random(seed)
    unknowns = sp.symbols("x y z w")[: rng.randint(2, 4)]
    domains = {x: rng.choice(["positive", "positive", "real"]) for x in unknowns}
    point = {x: sp.S(rng.choice([1, 1, 2] if domains[x] == "positive" else [-1, 0, 1])) for x in unknowns}
    densities = [x for x in unknowns if domains[x] == "positive"]
    parts = [*unknowns, *(x - point[x] for x in unknowns), 1 / (sp.Add(*densities) or sp.S.One)]
    parts += [sp.exp(x - point[x]) for x in unknowns] * (seed % 4 == 0)
    scale = 10**12 + 39 if seed % 5 == 0 else 1

    def equation():
        terms = (
            rng.choice([-2, -1, 1, scale]) * sp.Mul(*rng.choices(parts, k=rng.randint(1, 2))) for _ in "abc"
        )
        return (total := sp.Add(*terms)) - total.xreplace(point)

    equations = tuple(equation() for _ in unknowns)
    return Subsystem(unknowns, equations, (), equations, (), (), {}), Signs(domains, lambda e: e), point


def check_planted(seed):
    system, signs, point = planted(seed)
    roots, others = reduction(system, signs)
    with flint.ctx.workprec(256):
        found = any(all(x.contains(int(v)) for x, v in zip(r, point.values(), strict=True)) for r in roots)
    left = any(all(abs(e.xreplace(point).evalf(40)) < 1e-30 for e in part.equations) for part in others)
    assert found or left, seed
    for root in roots:
        values = {
            x: sp.Float(ball.mid().str(60, radius=False), 60) for x, ball in zip(point, root, strict=True)
        }
        size = (1 + max(map(abs, values.values()))) ** 2
        assert all(abs(e.xreplace(values)) < 1e-25 * size for e in system.whole), seed
        assert all(values[x] > 0 for x in point if signs.domains[x] == "positive"), seed
    return found


@pytest.mark.slow
def test_a_planted_root_is_never_lost():
    assert sum(map(check_planted, range(150))) > 75


@pytest.mark.slow
def test_hosts_and_vectors():
    """The sums give S + I = 100 and U + V = 1000, and then V = 1000 I/(50 + I)."""
    equations = {
        "S": "2 - 0.3*S*V/(S + I) + 0.1*I - 0.02*S",
        "I": "0.3*S*V/(S + I) - 0.12*I",
        "U": "100 - 0.2*U*I/(S + I) - 0.1*U",
        "V": "0.2*U*I/(S + I) - 0.1*V",
    }
    found = a_flow({"S": 90, "I": 10, "U": 100, "V": 1}, equations).equilibria()
    ill = 294 / 3.12
    carriers = 1000 * ill / (50 + ill)
    np.testing.assert_allclose(
        states(found), [[100, 0, 1000, 0], [100 - ill, ill, 1000 - carriers, carriers]]
    )
    assert found.complete


@pytest.mark.slow
def test_two_parasitoids_that_share_hosts_cannot_both_stay():
    share = "H/(P + Q)*(1 - exp(-(P + Q)/5))"
    equations = {"H": "H*exp(1 - H/10 - (P + Q)/5)", "P": f"P*{share}", "Q": f"c*Q*{share}"}
    model = a_map({"H": 5, "P": 1, "Q": 1}, equations, {"c": 0.8})
    found = model.equilibria()
    assert (len(found), found.complete) == (4, True)
    assert found[1].eigenvalues == pytest.approx([2, 1.6, 0])
    assert not model.equilibria(params={"c": 1}).complete


@pytest.mark.slow
@pytest.mark.parametrize(("size", "caution"), [(1, 0), (1e-9, 0), (1e9, 0.1)])
def test_standard_incidence_leaves_nothing_at_the_origin(size, caution):
    """With caution the model is not rational, so intervals must bound S/N."""
    infection = "S*I/(S + E + I + R)*exp(-m*I/u)/2"
    equations = {
        "S": f"2*u - {infection} - S/50",
        "E": f"{infection} - 0.22*E",
        "I": "E/5 - 0.17*I",
        "R": "I/10 - R/50",
    }
    start, values = {"S": "90*u", "E": 0, "I": "10*u", "R": 0}, {"u": 1, "m": {"value": 0, "domain": "real"}}
    found = a_flow(start, equations, values).equilibria(params={"u": size, "m": caution})
    ill = mpmath.findroot(lambda i: (100 - 9.35 * i) * mpmath.exp(-caution * i) - 0.374 * (100 - 2.5 * i), 5)
    expected = np.array([[100, 0, 0, 0], [100 - 9.35 * ill, 0.85 * ill, ill, 5 * ill]], float)
    np.testing.assert_allclose(states(found), size * expected, rtol=1e-12)
    assert found.complete


@pytest.mark.slow
def test_a_ratio_within_an_exponential_near_the_origin():
    """The ratio P/H solves u = 1 - exp(-4 u/(u + 2)), and the host reaches 0 where r = -log(1 - u)."""
    escape = "exp(-4*P/(P + 2*H))"
    model = a_map({"H": 5, "P": 1}, {"H": f"H*exp(r*(1 - H))*{escape}", "P": f"H*(1 - {escape})"}, {"r": 1})
    edge = -np.log(1 - float(mpmath.findroot(lambda u: 1 - mpmath.exp(-4 * u / (u + 2)) - u, 0.6)))
    for rate, count in ((0.5 * edge, 2), (2 * edge, 3)):
        found = model.equilibria(params={"r": rate})
        assert (len(found), found.complete) == (count, True)
    assert found[2].state["H"] == pytest.approx(0.5)
    # A root within the corner is never ruled out.
    found = model.equilibria(params={"r": edge * (1 + 1e-11)})
    assert len(found) == 3 or not found.complete
