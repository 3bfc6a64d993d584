"""Conserved totals. Expected values are worked by hand, or come from the model with a variable eliminated."""

import pickle

import numpy as np
import pytest
import sympy as sp
from helpers import a_flow, a_map, derived_flow, derived_map

import hpgen

START = {"S": "0.99*T", "I": "0.01*T", "R": 0}
RATES = {"beta": 0.5, "gamma": 0.2, "w": 0.05, "N": 1000, "T": 1000}
SIRS = {"S": "w*R - beta*S*I/N", "I": "beta*S*I/N - gamma*I", "R": "gamma*I - w*R"}
FOCUS = -0.055 + 1j * np.sqrt(0.015 - 0.055**2)


def states(found):
    return np.array([list(item.state.values()) for item in found])


@pytest.mark.parametrize(("size", "prove"), [(1000, True), (1000, False), (1e-9, True), (1e9, False)])
def test_an_epidemic_in_a_closed_population(size, prove):
    found = a_flow(START, SIRS, RATES).equilibria(params={"N": size, "T": size}, prove=prove)
    np.testing.assert_allclose(states(found) / size, [[1, 0, 0], [0.4, 0.12, 0.48]], rtol=1e-12)
    assert ([item.stable for item in found], found.complete) == ([False, True], prove)
    np.testing.assert_allclose(found[0].eigenvalues, [0.3, -0.05], rtol=1e-12)
    np.testing.assert_allclose(found[1].eigenvalues, [FOCUS, FOCUS.conjugate()], rtol=1e-12)
    assert found.totals == (hpgen.Total("S + I + R", size),)
    assert f"S + I + R = {size:.10g}" in repr(found)


def test_totals_are_stored(tmp_path):
    found = a_flow(START, SIRS, RATES).equilibria()
    found.save(tmp_path / "sirs.npz")
    assert hpgen.load_result(tmp_path / "sirs.npz").totals == pickle.loads(pickle.dumps(found)).totals != ()


@pytest.mark.slow
def test_branches_along_a_rate_and_along_the_total():
    model = a_flow(START, SIRS, RATES)
    (point,) = (found := model.bifurcations("beta", (0.05, 1))).points
    assert (point.kind, point.criticality, found.gaps) == ("transcritical", "supercritical", ())
    assert (point.value, point.speed) == pytest.approx((0.2, 1))
    (point,) = (found := model.bifurcations("T", (50, 2000))).points
    assert (point.value, point.speed) == pytest.approx((400, 0.5 / 1000))
    assert [str(total) for total in found.totals] == ["S + I + R = T"]
    endemic = found.branches[-1]
    np.testing.assert_allclose(endemic.states["I"], (endemic.values - 400) / 5, atol=1e-6)
    (curve,) = model.bifurcation_curves({"beta": (0.3, 1), "T": (100, 900)})
    np.testing.assert_allclose(curve.values["beta"] * curve.values["T"], 200, rtol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("swept", ["e", "T"])
def test_folds_and_hopf_points_with_a_parameter_as_a_weight(swept):
    """R counts e times over, so the total is S + I + R/e."""
    values = {"b": 4, "e": 2, "T": 2, "w": 0.05}
    infection = "b*I^2*({})"
    both = {"I": f"{infection} - I/2", "R": "e*I/2 - w*e*R"}
    whole = a_flow(
        {"S": "T - 0.5", "I": 0.5, "R": 0},
        {"S": "w*R - b*I^2*S", "I": both["I"].format("S"), "R": both["R"]},
        values,
    )
    reduced = a_flow({"I": 0.5, "R": 0}, both | {"I": both["I"].format("T - I - R/e")}, values)
    found, expected = (m.bifurcations(swept, (0.3, 8)) for m in (whole, reduced))
    assert [p.kind for p in expected.points] == ["fold", "hopf"]
    assert [(p.kind, p.criticality) for p in found.points] == [
        (p.kind, p.criticality) for p in expected.points
    ]
    assert len(found.branches) == len(expected.branches)
    for own, other in zip(found.points, expected.points, strict=True):
        # The eigenvector is of length 1 in all three variables.
        share = np.linalg.norm(own.eigenvector[1:])
        sizes = abs(own.coefficient * own.speed), abs(other.coefficient * other.speed)
        assert sizes[0] == pytest.approx(sizes[1] * (share**2 if own.kind == "hopf" else 1), rel=1e-6)
        assert (own.value, own.frequency) == pytest.approx((other.value, other.frequency), rel=1e-8)


@pytest.mark.slow
def test_a_map_and_its_cycles():
    """With S eliminated this is the logistic map, whose rate is 1/2 + b (Allen 1994)."""
    model = a_map(
        {"S": 90, "I": 10},
        {"S": "S - b*S*I/N + I/2", "I": "I/2 + b*S*I/N"},
        {"b": 2},
        definitions={"N": "S + I"},
    )
    found = model.equilibria()
    assert (states(found).tolist(), found.complete) == ([[100, 0], [25, 75]], True)
    assert [item.eigenvalues.tolist() for item in found] == [[2.5], [pytest.approx(-0.5)]]
    points = model.bifurcations("b", (0.2, 3), period=[1, 2]).points
    assert [p.value for p in points] == pytest.approx([0.5, 2.5, 0.5 + np.sqrt(6)], rel=1e-8)
    assert {p.criticality for p in points} == {"supercritical"}


@pytest.mark.slow
def test_two_totals_of_which_one_may_be_empty():
    equations = {"S": "I - 4*S*V", "I": "4*S*V - I", "U": "V - U*I", "V": "U*I - V"}
    model = a_flow(
        {"S": 1, "I": 0, "U": "m", "V": 0}, equations, {"m": {"value": 1, "domain": "nonnegative"}}
    )
    found = model.equilibria()
    np.testing.assert_allclose(states(found), [[1, 0, 1, 0], [0.4, 0.6, 0.625, 0.375]], rtol=1e-14)
    assert ([str(total) for total in found.totals], found.complete) == (["S + I = 1", "U + V = 1"], True)
    np.testing.assert_allclose(found[0].eigenvalues, [1, -3], rtol=1e-12)
    (alone,) = model.equilibria(params={"m": 0})
    assert alone.eigenvalues.tolist() == [-1]


@pytest.mark.slow
def test_a_total_that_holds_only_at_some_parameters():
    equations = {"S": "b*(S + I) - S*I/25 + I - mu*S", "I": "S*I/25 - I - mu*I"}
    model = a_flow({"S": 99, "I": 1}, equations, {"b": 0.2, "mu": 0.2})
    for prove in (True, False):
        np.testing.assert_allclose(states(model.equilibria(prove=prove)), [[100, 0], [30, 70]], rtol=1e-13)
    dying = model.equilibria(params={"b": 0.1})
    assert (states(dying).tolist(), dying.totals, dying.complete) == ([[0, 0]], (), True)
    assert not model.derivation.totals


@pytest.mark.slow
def test_a_lagged_transfer_conserves_nothing_but_a_lagged_rate_does():
    leaving = a_flow({"S": 3, "I": 1}, {"S": "I(t - 1) - S*I", "I": "S*I - I"}).equilibria()
    assert (leaving.totals, leaving.complete) == ((), False)
    found = a_flow({"S": 3, "I": 1}, {"S": "I - S*I(t - 1)", "I": "S*I(t - 1) - I"}).equilibria()
    assert (states(found).tolist(), found.complete) == ([[4, 0], [1, 3]], True)
    roots = found[1].eigenvalues
    np.testing.assert_allclose(roots + 4, np.exp(-roots), rtol=1e-9)
    assert found[1].stable


@pytest.mark.slow
def test_noise_that_keeps_a_total_and_noise_that_does_not():
    equations = {"S": "I - S*I + a*W + c*W", "I": "S*I - I - a*W"}
    model = a_flow({"S": 3, "I": 1}, equations, {"a": 0.3, "c": {"value": 0, "domain": "real"}}, noise=["W"])
    np.testing.assert_allclose(model.covariance(), 0.09 / 6 * np.array([[1, -1], [-1, 1]]), rtol=1e-12)
    assert model.spectral_density(frequencies=[0])["S"] == pytest.approx(0.09 / 9 / (2 * np.pi))
    assert model.variances("a", [0.3, 0.6])["I"] == pytest.approx([0.015, 0.06])
    with pytest.raises(hpgen.InputError, match=r"changes S \+ I"):
        model.covariance(params={"c": 0.1})
    assert model.derivation.equilibria[-1].fluctuations is None
    assert "no variance is stationary" in " ".join(str(model.derivation).split())


@pytest.mark.slow
def test_resting_on_a_threshold_within_a_level():
    treated = "where(I > 1, 5*I, 0)"
    equations = {"S": f"R - S*I + {treated}", "I": f"S*I - I - {treated}", "R": "I - R"}
    found = a_flow({"S": 4.5, "I": 0.5, "R": 0}, equations).equilibria()
    assert (states(found).tolist(), found.complete) == ([[5, 0, 0], [3, 1, 1]], True)
    assert (found[1].switch, found[1].eigenvalues.tolist()) == ("attracting", [-1])


def test_the_derivation_names_the_total():
    equations = {"S": "mu*N - b*S*I/N - mu*S", "I": "b*S*I/N - (g + mu)*I", "R": "g*I - mu*R"}
    values = {"b": 2, "g": 0.5, "mu": 0.1}
    found = derived_flow({"S": 9, "I": 1, "R": 0}, equations, values, definitions={"N": "S + I + R"})
    s, i, r, n, b, g, mu = sp.symbols("S I R N b g mu")
    free, endemic = found.equilibria
    assert (found.totals, list(free.state.values())) == ({n: s + i + r}, [n, 0, 0])
    assert set(free.eigenvalues) == {b - g - mu, -mu}
    assert sp.simplify(endemic.state["I"] - n * mu * (1 / (g + mu) - 1 / b)) == 0
    assert (endemic.stable, endemic.eliminated, endemic.jacobian.shape) == (True, ("R",), (2, 2))
    assert "conserves the total" in str(found)


@pytest.mark.parametrize(
    ("equations", "sums"),
    [
        ({"x": "y/a - x*y", "y": "a*x*y - y", "z": "1 - z"}, ["a*x + y"]),
        ({"x": "z - x*y", "y": "z - x*y", "z": "x*y - z"}, ["x + z", "y + z"]),
        ({"x": "x/(x + y) - 1", "y": "y/(x + y)", "z": "-z"}, ["x + y"]),
        ({"x": "y - x", "y": "x - y + t", "z": "-z"}, []),
        ({"x": "t*y", "y": "-y", "z": "-z"}, []),
        ({"x": "y^a", "y": "-y^2", "z": "-z"}, []),
    ],
)
def test_which_sums_are_conserved(equations, sums):
    found = derived_flow(dict.fromkeys("xyz", 1), equations, {"a": 2})
    assert list(found.totals.values()) == list(map(sp.sympify, sums))


def test_a_map_conserves_what_its_next_state_holds():
    moving = {"x": "x*exp(-y) + y/2", "y": "x*(1 - exp(-y)) + y/2"}
    assert list(derived_map({"x": 1, "y": 1}, moving).totals.values()) == [sp.sympify("x + y")]
    assert not derived_map({"x": 1, "y": 1}, {"x": "y - x", "y": "x - y"}).totals


@pytest.mark.slow
def test_claims_on_equilibria_are_not_decided_across_levels():
    texts = [
        "the positive equilibrium is stable",
        "the positive equilibrium exists exactly when beta > gamma",
    ]
    claims = [{"label": text, "claim": text} for text in texts]
    for verdict in a_flow(START, SIRS, RATES, claims=claims).check():
        assert (verdict.verdict, "conserved" in verdict.reason) == ("not refuted", True)
