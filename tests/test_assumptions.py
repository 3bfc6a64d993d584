"""What a derivation assumes is discharged, split into cases, or stated. Each answer was worked by hand."""

import itertools
import time

import numpy as np
import pytest
import sympy as sp
from helpers import a_map, derived_flow, derived_map
from test_derivation import holds, number

import hpgen

K, R, a, b, m, p, r = sp.symbols("K R a b m p r")


def words(derivation):
    return " ".join(str(derivation).split())


@pytest.mark.parametrize("build", [derived_map, derived_flow])
@pytest.mark.parametrize("growth", ["where(x > 0, h, 0)", "where(x(t - 1) > 0, h, 0)", "where(x == 0, 0, h)"])
def test_a_jump_at_zero_has_no_jacobian(build, growth):
    origin = build({"x": 1}, {"x": f"{growth} - d*x"}, {"h": 1, "d": 0.5}).equilibria[0]
    assert (origin.state, origin.jacobian, origin.stable) == ({"x": 0}, None, None)


def test_a_switch_at_zero_without_a_jump_has_the_slope_from_within():
    origin = derived_map({"x": 1}, {"x": "where(x > 0, r*x/(1 + x), 0)"}, {"r": 2}).equilibria[0]
    assert origin.eigenvalues == (r,)


def test_stability_is_not_claimed_on_a_kink():
    _, capped = derived_map({"x": 1}, {"x": "min(K, r*x)"}, {"r": 2, "K": 3}).equilibria
    assert holds(capped, capped.conditions[0], {"r": 2, "K": 3})
    assert [holds(capped, *capped.linear_provisos, {"r": value, "K": 3}) for value in (1, 2)] == [False, True]


@pytest.mark.parametrize("default", [0.5, 1, 2])
def test_an_exponent_is_split_into_cases_whatever_its_default(default):
    derivation = derived_flow({"I": 0.1}, {"I": "b*(1 - I)*I^p - a*I"}, {"b": 2, "a": 1, "p": default})
    free = derivation.equilibria[0]
    assert [(item.linear_provisos, item.eigenvalues) for item in (free, *free.cases)] == [
        ((p > 1,), (-a,)),
        ((sp.Eq(p, 1),), (b - a,)),
        ((sp.Gt(1, p),), ()),
    ]
    assert "by cases" in words(derivation)


def test_an_exponent_of_two_parameters_is_split_too():
    free = derived_flow({"I": 0.1}, {"I": "b*I^(p*m) - a*I"}, {"b": 2, "a": 1, "p": 1, "m": 1}).equilibria[0]
    assert [
        number(free, *case.eigenvalues, {"b": 5, "a": 1, "p": 2, "m": 0.5}) for case in free.cases[:1]
    ] == [4]


def test_a_face_states_the_sign_of_an_exponent_whatever_its_default():
    origin = derived_map({"x": 1}, {"x": "r*x^(1 - m)"}, {"r": 2, "m": 1.5}).faces[0]
    assert origin.provisos == origin.equilibria[0].provisos == (sp.Gt(1, m),)


@pytest.mark.parametrize(
    ("sign", "n", "expected"),
    [("-", 2, {2: 4, 4: -8}), ("-", 3, {4: -12}), ("-", 2.5, {4: -10}), ("+", 3, {2: 6}), ("+", 2, {})],
)
def test_a_whole_exponent_allows_a_negative_base(sign, n, expected):
    values = {"r": 1, "K": 3, "n": n}
    found = derived_flow({"x": 1}, {"x": f"x*(r {sign} (x - K)^n)"}, values).faces[-1].equilibria
    existing = [item for item in found if all(holds(item, c, values) for c in item.conditions)]
    assert {number(e, e.state["x"], values): number(e, *e.eigenvalues, values) for e in existing} == expected


def test_a_base_of_parameters_is_a_proviso():
    item = derived_map({"x": 1}, {"x": "r*(1 - m)^p*x/(1 + x)"}, {"r": 9, "m": 0.5, "p": 2}).equilibria[-1]
    assert item.provisos == (sp.Ge(1, m),)


def critical_lags(derivation):
    item, frequency = derivation.equilibria[-1], derivation.frequency
    values, found = derivation._spec.defaults, []
    for family in (item.blocks[0].critical, *item.blocks[0].critical.others):
        roots = sp.Poly(item.write_out(family.frequency_polynomial).xreplace(values), frequency).nroots()
        for root, j in itertools.product((w for w in roots if w.is_positive), (0, 1)):
            if item.write_out(family.cosine).xreplace(values | {frequency: root}).evalf().is_real:
                found.append(
                    float(item.write_out(family.delays).xreplace(values | {frequency: root}).subs("j", j))
                )
    return sorted(lag for lag in found if lag > 0)


@pytest.mark.parametrize("rate", [1, 0.1, 7])
def test_critical_delays_of_a_pair_of_delayed_eigenvalues(rate):
    """lambda = mu exp(-lambda tau) first has a root on the axis at tau = (|arg mu| - pi/2)/|mu|."""
    equations = {"x": "x*(2 - x(t - tau) - y(t - tau))", "y": "c*y*(x(t - tau) - 1)"}
    roots = np.roots([1, 1, rate])
    first = min((abs(np.angle(roots)) - np.pi / 2) / abs(roots))
    assert critical_lags(derived_flow({"x": 1, "y": 1}, equations, {"tau": 0.1, "c": rate}))[
        0
    ] == pytest.approx(first)


def test_a_lag_that_enters_only_twice_over():
    equations = {"x": "x*(a - b*y(t - tau))", "y": "y*(c*x(t - tau) - d)"}
    derivation = derived_flow({"x": 1, "y": 1}, equations, {"a": 4, "b": 1, "c": 1, "d": 1, "tau": 0.1})
    assert critical_lags(derivation) == pytest.approx([np.pi / 2])
    assert "(2*omega)" in words(derivation)


def test_a_pivot_is_no_condition_and_a_determinant_stays_a_proviso():
    equations = {"x": "x*(1 - x - a*y - b*z)", "y": "y*(1 - b*x - y - a*z)", "z": "z*(1 - a*x - b*y - z)"}
    *_, pair, interior = derived_flow(dict.fromkeys("xyz", 1), equations, {"a": 2, "b": 0.5}).equilibria
    assert (interior.conditions, set(interior.state.values())) == ((), {1 / (1 + a + b)})
    for item in (pair, interior):
        assert not holds(item, *item.provisos, {"a": 1, "b": 1})
    assert holds(interior, *interior.provisos, {"a": 2, "b": 0.5})


@pytest.mark.parametrize(("period", "special"), [("4", False), ("T", True)])
def test_a_forced_map_has_no_equilibrium_that_holds_t(period, special):
    equations = {"H": f"H*exp(r*(1 - H) - a*P + s*cos(2*pi*t/{period}))", "P": "H*(1 - exp(-a*P))"}
    parameters = {"r": 1, "a": 3, "s": 0.2} | ({"T": 4} if special else {})
    derivation = derived_map({"H": 0.5, "P": 0.2}, equations, parameters)
    assert [item.present for item in derivation.equilibria] == [()]
    # With T = 1, the forcing is the same in every generation.
    assert [bool(end.special) for end in derivation.faces[-1].dead_ends] == [special]


@pytest.mark.slow
def test_a_pulse_is_not_missed():
    pulsed = a_map(
        {"x": 0.5}, {"x": "where(cos(pi*(t + 1)/2) > 0.99, 1 - q, 1)*x*exp(r*(1 - x))"}, {"r": 1, "q": 0.5}
    )
    for call in (lambda: pulsed.equilibria(prove=False), lambda: pulsed.bifurcations("r", (0.1, 2.5))):
        with pytest.raises(hpgen.InputError, match="depends on time"):
            call()


@pytest.mark.slow
@pytest.mark.parametrize("power", ["sqrt(P)", "P^(1 - m)"])
def test_a_map_is_differentiable_where_its_slopes_have_no_limit(power):
    equations = {"H": f"R*H*exp(-a*{power})", "P": f"H*(1 - exp(-a*{power}))"}
    loaded = a_map(
        {"H": 5, "P": 2}, equations, {"R": 0.5, "a": 0.5} | ({"m": 0.4137} if "m" in power else {})
    )
    assert loaded.derivation.equilibria[0].jacobian == sp.Matrix([[R, 0], [0, 0]])
    origin = loaded.equilibria(prove=False)[0]
    assert (origin.kind, origin.eigenvalues.tolist()) == ("sink", [0.5, 0])


@pytest.mark.parametrize("term", ["sqrt(H*P)", "H*P/(H + P)", "sqrt(P)"])
def test_a_term_of_first_order_that_is_not_linear_has_no_jacobian(term):
    assert derived_map({"H": 5, "P": 2}, {"H": "H/2", "P": term}).equilibria[0].jacobian is None


def test_a_limit_assumes_nothing_that_the_domains_give():
    equations = {"H": "R*H/(1 + a*P + b*Q)", "P": "H*P*(1 - exp(-a*P - b*Q))/(a*P + b*Q)", "Q": "Q/2"}
    assert "assumes" not in words(
        derived_map(dict.fromkeys("HPQ", 1), equations, {"R": 2, "a": 0.2, "b": 0.3})
    )


def test_a_derivation_does_not_depend_on_the_clock(monkeypatch):
    def derived():
        return words(derived_map({"x": 1}, {"x": "r*x/(1 + x)"}, {"r": 2}))

    usual = derived()
    monkeypatch.setattr(time, "monotonic", itertools.count(step=1e6).__next__)
    assert derived() == usual
