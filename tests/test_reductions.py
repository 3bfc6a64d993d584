"""The reductions of papers, counts of implicit equilibria, and facts that a spec assumes."""

import numpy as np
import pytest
import sympy as sp
from helpers import a_map, derived_flow, derived_map
from scipy.optimize import brentq
from test_assumptions import words
from test_derivation import holds, number

from hpgen.algebra.asymptotics import NoLimit, limit
from hpgen.algebra.signs import Signs

K, R, a, b, c, r, u = sp.symbols("K R a b c r u")
HOSTS = {"H": "H*exp(r*(1 - H/K) - a*P)", "P": "H*(1 - exp(-a*P))"}


def count(item, values):
    found = next(own for own in item.counts if all(holds(item, need, values) for need in own.conditions))
    return found.least, found.most


@pytest.mark.parametrize(
    ("expression", "end", "expected"),
    [
        (u / (1 - sp.exp(-a * u)), 0, 1 / a),
        (u / (1 - sp.exp(-a * u)) - 2 * u, sp.oo, -sp.oo),
        (u**3 * sp.exp(-a * u) + b, sp.oo, b),
        (sp.log(1 + a * u) / u, 0, a),
        (sp.log(u) - u**a, sp.oo, -sp.oo),
        (u**a * sp.log(u), 0, 0),
        ((1 - (1 + a * u) ** -b) / u, 0, a * b),
    ],
)
def test_limits(expression, end, expected):
    signs = Signs(dict.fromkeys([a, b, u], "positive"), lambda part: part)
    assert limit(expression, u, sp.S(end), signs) == expected


@pytest.mark.parametrize("expression", [u**a - u, (a - 1) * u, sp.sin(u)])
def test_a_limit_that_the_signs_leave_open_is_not_guessed(expression):
    with pytest.raises(NoLimit):
        limit(expression, u, sp.oo, Signs(dict.fromkeys([a, u], "positive"), lambda part: part))


def test_the_threshold_of_an_implicit_equilibrium():
    derivation = derived_map({"H": 5, "P": 2}, HOSTS, {"r": 1, "K": 10, "a": 0.2})
    counts = derivation.equilibria[-1].counts
    assert [(own.conditions, own.least, own.most) for own in counts] == [((K * a > 1,), 1, 1), ((), 0, 0)]
    assert "and none otherwise" in words(derivation)


CLUMPED, SATED = "(1 + a*P/b)^(-b)", "exp(-a*P/(1 + a*b*H))"


# In each, the threshold is that at which the parasitoid invades the host's own equilibrium.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("host", "parasitoid", "invasion"),
    [
        (f"r*H*{CLUMPED}/(1 + H/K)", f"H*(1 - {CLUMPED})", a * K * (r - 1)),
        ("r*H*exp(-a*P)/(1 + H*exp(-a*P)/K)", "b*H*(1 - exp(-a*P))", a * b * K * (r - 1)),
        ("r*H*exp(-a*P)/(1 + H/K)", "b*r*H*(1 - exp(-a*P))/(1 + H/K)", a * b * K * (r - 1)),
        (f"H*exp(r*(1 - H/K))*{SATED}", f"H*(1 - {SATED})", a * K / (1 + a * b * K)),
    ],
)
def test_a_parasitoid_has_one_equilibrium_exactly_where_it_invades(host, parasitoid, invasion):
    names = dict.fromkeys("rKab", 2)
    item = derived_map({"H": 1, "P": 1}, {"H": host, "P": parasitoid}, names).equilibria[-1]
    for numbers in np.exp(np.random.default_rng(0).normal(size=(40, 4))):
        values = dict(zip(names, numbers, strict=True))
        assert count(item, values) == (int(bool(invasion.subs(values) > 1)),) * 2


def test_a_count_keeps_the_conditions_on_the_parameters_alone():
    equations = {"x": "x*(r - 1 - x)", "y": "b*x - y - y^3"}
    item = derived_flow({"x": 1, "y": 1}, equations, {"r": 2, "b": 1}).equilibria[-1]
    assert [count(item, {"r": rate, "b": 1}) for rate in (0.5, 1, 2)] == [(0, 0), (0, 0), (1, 1)]


@pytest.mark.slow
def test_a_root_is_not_taken_to_be_positive_because_a_positive_root_would_make_it_so():
    """With a c < h m the predator starves at any density of prey, and the quadratic's root is negative."""
    intake = "a/(1 + h*x + w*y)"
    equations = {"x": f"x*(r/(1 + x/K) - d - y*{intake})", "y": f"y*(c*x*{intake} - m)"}
    values = {"K": 0.213, "a": 1.41, "c": 0.931, "d": 0.768, "h": 1.01, "m": 2.15, "r": 0.141, "w": 0.961}
    item = derived_flow({"x": 1, "y": 1}, equations, values).equilibria[-1]
    for changes, exists in (({}, False), ({"K": 10, "r": 3, "m": 0.2}, True)):
        assert all(holds(item, need, values | changes) for need in item.conditions) == exists


def test_an_allee_effect_has_at_most_two_equilibria():
    equations = {"N": "N*exp(r*(1 - N/K))*a*N/(1 + a*N)"}
    item = derived_map({"N": 3}, equations, {"r": 2, "K": 10, "a": 1}).equilibria[-1]
    assert (item.counted_by, count(item, {"r": 2, "K": 10, "a": 1})) == ("rolle", (0, 2))


@pytest.mark.slow
def test_a_named_rate_of_treatment_still_gives_a_quadratic():
    """Shan and Zhu (2014). The roots are counted here from the equations themselves."""
    equations = {
        "S": "A - d*S - beta*S*I/(S + I + R)",
        "I": "beta*S*I/(S + I + R) - (d + nu + mu)*I",
        "R": "mu*I - d*R",
    }
    values = {"A": 20, "d": 0.1, "nu": 1, "m0": 10, "m1": 10.45, "beta": 11.5, "b": 0.02}
    rate = {"mu": "m0 + (m1 - m0)*b/(I + b)"}
    item = derived_flow({"S": 190, "I": 1, "R": 0}, equations, values, definitions=rate).equilibria[-1]
    cases = np.geomspace(1e-6, 2, 20_000)
    loss = 1.1 + 10 + 0.45 * 0.02 / (cases + 0.02)
    hosts, total = (20 - loss * cases) / 0.1, (20 - cases) / 0.1
    for beta, expected in ((0.5, 0), (11, 0), (11.5, 2), (12, 1)):
        assert np.count_nonzero(np.diff(beta * hosts / total > loss)) == expected
        assert count(item, values | {"beta": beta}) == (expected, expected)


@pytest.mark.slow
def test_attacks_per_host_leave_no_trivial_root_and_no_undecided_edge():
    equations = {"H": "H*exp(r*(1 - H/K) - b*P/H)", "P": "H*(1 - exp(-b*P/H))"}
    values = {"r": 3, "K": 20, "b": 2}
    origin, alone, both = derived_map({"H": 10, "P": 5}, equations, values).equilibria
    killed = brentq(lambda share: 1 - np.exp(-2 * share) - share, 0.1, 1)
    assert float(both.state["H"].subs(values)) == pytest.approx(20 * (1 - 2 * killed / 3))
    assert (origin.present, alone.present, both.conditions[0]) == ((), ("H",), b > 1)
    found = a_map({"H": 10, "P": 5}, equations, values).equilibria()
    assert (len(found), found.complete) == (3, True)


@pytest.mark.slow
def test_an_assumption_that_leaves_no_root_empties_the_face():
    derivation = derived_map({"H": 5, "P": 2}, HOSTS, {"r": 1, "K": 1, "a": 0.2}, assume=["K*a <= 1"])
    assert derivation.faces[-1].outcome == "empty"


@pytest.mark.slow
def test_a_backward_bifurcation_is_a_quadratic_in_the_force_of_infection():
    equations = {
        "S": "A - l*S - mu*S",
        "E": "l*(S + T) - p*l*E - (mu + k)*E",
        "I": "p*l*E + k*E - (mu + r + d)*I",
        "T": "r*I - l*T - mu*T",
    }
    values = {"A": 400, "beta": 8.5, "mu": 0.016, "k": 0.005, "r": 2, "d": 0.1, "p": 0.8}
    force = {"l": "beta*I/(S + E + I + T)"}
    item = derived_flow(dict.fromkeys("SEIT", 500), equations, values, definitions=force).equilibria[-1]
    polynomial = sp.Poly(item.equations[0].lhs.subs(values), *item.unknowns)
    assert (item.unknowns, polynomial.degree()) == ((sp.Symbol("l"),), 2)
    for root in polynomial.nroots():
        point = values | {"l": root}
        S, E, infectious, T = (number(item, item.state[name], point).real for name in "SEIT")
        assert 8.5 * infectious / (S + E + infectious + T) == pytest.approx(float(root))
        assert (root + 0.016) * S == pytest.approx(400)
    # R0 = beta k/((mu + k)(mu + r + d)) is 0.956 at the defaults.
    assert [count(item, values | {"beta": beta}) for beta in (2, 8.5, 9)] == [(0, 0), (2, 2), (1, 1)]


@pytest.mark.slow
def test_a_disease_that_regulates_its_host():
    equations = {"S": "r*N - b*S*I/N + g*I - r*N*S/K", "I": "b*S*I/N - (g + d)*I - r*N*I/K"}
    values = {"r": 0.05, "K": 1000, "b": 0.8, "g": 0.1, "d": 0.05}
    item = derived_flow({"S": 9, "I": 1}, equations, values, definitions={"N": "S + I"}).equilibria[-1]
    assert number(item, item.state["I"], values) == pytest.approx(0.8 * 1000 * (1 - 0.8))
    exists = [all(holds(item, c, values | {"d": d}) for c in item.conditions) for d in (0.05, 0.1, 0.7)]
    assert exists == [True, False, False]


@pytest.mark.slow
def test_like_patches():
    one = {"H{0}": "R*((1 - m)*H{0}*exp(-P{0}) + m*H{1}*exp(-P{1}))"}
    one["P{0}"] = "(1 - n)*H{0}*(1 - exp(-P{0})) + n*H{1}*(1 - exp(-P{1}))"
    equations = {x.format(*pair): text.format(*pair) for pair in ("12", "21") for x, text in one.items()}
    derivation = derived_map(dict.fromkeys(equations, 1), equations, {"R": 2, "m": 0.1, "n": 0.3})
    equal, others = derivation.faces[-1].equilibria
    assert (equal.state["P1"], equal.state["P2"], equal.conditions) == (sp.log(R), sp.log(R), (R > 1,))
    assert equal.stable is False
    assert others.form == "system"


@pytest.mark.slow
def test_a_hyperparasitoid_needs_no_nested_logarithm():
    equations = HOSTS | {"P": "H*(1 - exp(-a*P))*exp(-b*Q)", "Q": "H*(1 - exp(-a*P))*(1 - exp(-b*Q))"}
    values = {"r": 1, "K": 100, "a": 0.04, "b": 0.08}
    item = derived_map({"H": 50, "P": 10, "Q": 5}, equations, values).equilibria[-1]
    assert item.form == "scalar" and not item.equations[0].has(sp.log)

    def state(Q):
        P = Q / np.expm1(0.08 * Q)
        return {"H": (P + Q) / -np.expm1(-0.04 * P), "P": P, "Q": Q}

    point = state(brentq(lambda Q: 1 - state(Q)["H"] / 100 - 0.04 * state(Q)["P"], 0.1, 30, xtol=1e-14))
    assert all(holds(item, relation, values | point) for relation in (*item.equations, *item.conditions))


@pytest.mark.parametrize(
    ("assume", "verdicts"), [([], [None, None]), (["c < K"], [False, True]), (["c == 2*K"], [True, False])]
)
def test_an_assumption_decides_stability(assume, verdicts):
    more = {"assume": assume} if assume else {}
    derivation = derived_flow({"x": 1}, {"x": "x*(x - c)*(K - x)"}, {"c": 1, "K": 3}, **more)
    stable = {item.state["x"] == K: item.stable for item in derivation.equilibria[1:]}
    assert [stable[False], stable[True]] == verdicts


def test_an_assumption_discharges_a_proviso():
    equations = {"x": "x*(1 - x - a*y)", "y": "y*(1 - y - b*x)"}
    derivation = derived_flow({"x": 1, "y": 1}, equations, {"a": 0.5, "b": 0.5}, assume=["a*b != 1"])
    assert derivation.equilibria[-1].provisos == ()
