import numpy as np
import pytest
from helpers import a_flow, a_map, model, real

import hpgen


def test_a_map_keeps_the_states_after_its_transient():
    rates = np.linspace(1, 3.5, 70)
    diagram = model("allee").orbit_diagram("r", rates, transient=300, keep=50)
    assert (diagram.values == rates).all()
    assert (diagram["P"] == model("allee").simulate(350, params={"r": rates})["P"][:, -50:]).all()


def test_the_two_cycle_of_the_logistic_map_over_the_specs_range():
    diagram = model("logistic").orbit_diagram("r")
    inside = (diagram.values > 3.05) & (diagram.values < 3.4)
    r = diagram.values[inside]
    assert (diagram.values[0], diagram.values[-1]) == (2.5, 4)
    np.testing.assert_allclose(
        diagram["x"][inside].max(axis=1), (r + 1 + np.sqrt((r + 1) * (r - 3))) / (2 * r)
    )


def test_maxima_of_a_flow():
    """The Hopf normal form has a cycle of radius sqrt(mu)."""
    equations = {"x": "(mu - x^2 - y^2)*x - 7*y", "y": "(mu - x^2 - y^2)*y + 7*x"}
    hopf, mu = a_flow({"x": real(0.1), "y": real(0)}, equations, {"mu": 1}), np.array([-1, 0.25, 1, 4])
    diagram = hopf.orbit_diagram("mu", mu, transient=100, keep=20, dt=0.005)
    np.testing.assert_allclose(diagram["x"], np.sqrt(np.maximum(mu, 0))[:, None] * np.ones(20), atol=2e-7)
    short = hopf.orbit_diagram("mu", [1], transient=100, keep=20, until=109)["y"][0]
    assert np.isfinite(short).sum() == 10


def test_a_flow_that_does_not_oscillate_shows_its_last_value():
    diagram = a_flow({"x": 0.1}, {"x": "x*(K - x)"}, {"K": 1}).orbit_diagram("K", [1, 2], keep=3)
    np.testing.assert_allclose(diagram["x"], [[1] * 3, [2] * 3])


def test_a_delay_equation_starts_to_cycle_at_its_hopf_point():
    maxima = model("mackey_glass").orbit_diagram("tau", [0.45, 0.49], transient=2000, keep=5)["x"]
    assert maxima[0] == pytest.approx(1, abs=1e-9)
    assert (maxima[1] > 1.03).all()
    assert np.ptp(maxima[1]) < 1e-7


def test_several_starts():
    diagram = model("allee").orbit_diagram("r", [1.5, 2], keep=4, initial={"H": [0.05, 5]}, boundary="absorb")
    assert diagram["H"].shape == (2, 2, 4)
    assert diagram["H"][:, 1, -1] == pytest.approx([0, 7.226990957878952])


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda: a_map({"x": real(-1)}, {"x": "x + (h + x - x^3)/4"}, {"h": 1}),
        lambda: a_map({"x": real(-1)}, {"x": "x + (h + x(t - 3) - x^3)/4"}, {"h": 1}),
        lambda: a_flow({"x": real(-1)}, {"x": "h + x - x^3"}, {"h": 1}),
        lambda: a_flow({"x": real(-1, history=-1)}, {"x": "h + x(t - 0.5) - x^3"}, {"h": 1}),
    ],
)
def test_following_shows_hysteresis(make):
    """The folds lie at h = ±2/sqrt(27) = ±0.385."""
    h = np.linspace(-0.6, 0.6, 25)
    up, down = make().orbit_diagram("h", h, transient=400, keep=2, follow="both")["x"][..., -1]
    assert ((up > 0) == (h > 0.385)).all()
    assert ((down > 0) == (h > -0.385)).all()
    np.testing.assert_allclose(h + up - up**3, 0, atol=1e-8)


def test_following_leaves_an_equilibrium_that_has_become_unstable():
    ricker = a_map({"x": 0.5}, {"x": "x*exp(r*(1 - x))"}, {"r": 1})
    assert np.ptp(ricker.orbit_diagram("r", [1, 2.3], follow="up")["x"], axis=1) == pytest.approx(
        [0, 1.18], abs=0.01
    )


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("rr", [1]), {}, "did you mean r"),
        (("K",), {}, "no `range`"),
        (("r", [[1]]), {}, "list of numbers"),
        (("r", [1]), {"params": {"r": 2}}, "is swept"),
        (("r", [1]), {"follow": "upp"}, "did you mean up"),
        (("r", np.ones(10**6)), {"keep": 10**7}, "GB"),
    ],
)
def test_bad_arguments(arguments, options, message):
    with pytest.raises(hpgen.InputError, match=message):
        model("allee").orbit_diagram(*arguments, **options)


@pytest.mark.slow
def test_slow_cycles_give_their_own_maxima():
    """The cycles take 904 to 2,221 days. Their maxima are from scipy's DOP853 at rtol 1e-12."""
    equations = {"x": "0.2*x*(1 - x/K) - 0.2*x*y/(1 + x)", "y": "0.02*x*y/(1 + x) - 0.01*y"}
    diagram = a_flow({"x": 1, "y": 0.5}, equations, {"K": 20}).orbit_diagram("K", [10, 15, 20, 28])
    np.testing.assert_allclose(diagram["y"].T, [[3.9903, 5.8297, 7.6711, 10.6205]] * 40, atol=5e-5)


def test_dying_waves_are_no_attractor():
    """Every orbit tends to the endemic equilibrium, which takes centuries of days."""
    equations = {"S": "mu*(1 - S) - beta*S*I", "I": "beta*S*I - (0.1 + mu)*I"}
    endemic, beta = (
        a_flow({"S": 0.12, "I": 0.001}, equations, {"beta": 1, "mu": 1e-4}),
        np.array([0.9, 1, 1.1]),
    )
    exact = 1e-4 * (beta / 0.1001 - 1) / beta
    np.testing.assert_allclose(endemic.orbit_diagram("beta", beta)["I"].T, [exact] * 40, rtol=1e-6)
    with pytest.warns(hpgen.StatusWarning, match="not settled.*later until"):
        assert set(endemic.orbit_diagram("beta", beta, until=2000).status.kind) == {"unsettled"}


def test_a_start_that_lands_on_a_repeller_is_moved():
    """At r = 4 the orbit 1/2, 1, 0 is exact, but the attractor fills the interval."""
    states = a_map({"N": 0.5}, {"N": "r*N*(1 - N)"}, {"r": 4}).orbit_diagram("r", [4])["N"]
    assert np.histogram(states, 5, (0, 1))[0].all()


@pytest.mark.slow
def test_a_far_start_does_not_hide_a_transient():
    rates = np.array([1.0001, 1.001])
    diagram = a_map({"N": 1e9}, {"N": "R*N/(1 + N)"}, {"R": 2}).orbit_diagram("R", rates)
    np.testing.assert_allclose(diagram["N"][:, -1], rates - 1, rtol=1e-4)
