"""Error control where the equations jump, and where they remember."""

from functools import cache

import numpy as np
import pytest
from helpers import a_flow, real
from scipy.special import erf, lambertw

import hpgen


@cache
def hutchinson():
    return a_flow({"N": 0.5}, {"N": "r*N*(1 - N(t - tau))"}, {"r": 1, "tau": 1})


@cache
def harvested():
    return a_flow({"N": 0.1}, {"N": "N*(1 - N) - where(N > T, h*N, 0)"}, {"h": 0.6, "T": 0.5})


@cache
def culled():
    equations = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "x*y/(1 + x) - d*y - where(x > T, h*y, 0)"}
    return a_flow({"x": 1, "y": 0.5}, equations, {"K": 4, "d": 0.4, "h": 0.1, "T": 1})


def test_no_pulse_is_too_short():
    parameters = {"d": 0.2, "q": 10, "start": "70/365", "width": "1/365"}
    release = a_flow({"N": 1}, {"N": "where(start <= t < start + width, q/width, 0) - d*N"}, parameters)
    width = np.array([1 / 365, 1e-6, 1e-9])
    exact = np.exp(-0.2) + 10 * np.expm1(0.2 * width) / (0.2 * width) * np.exp(-0.2 * (1 - 70 / 365))
    np.testing.assert_allclose(release.simulate(1, params={"width": width})["N"][:, -1], exact, rtol=1e-6)


def test_a_smooth_pulse_and_a_short_season():
    """Each variable is a plain integral of its forcing."""
    equations = {"x": "exp(-((t - 61.3)/w)^2)/w", "y": "where(sin(t) > cos(w), 1, 0)/w"}
    width = np.array([0.3, 1e-2, 1e-4])
    run = a_flow({"x": 0, "y": 0}, equations, {"w": 1}).simulate(100, dt=100, params={"w": width})
    np.testing.assert_allclose(run["x"][:, -1], np.sqrt(np.pi) * erf(30 / width), rtol=1e-7)
    np.testing.assert_allclose(run["y"][:, -1], 2 * 16, rtol=1e-6)


def test_an_orbit_that_only_grazes_a_threshold():
    """x = sin t lies above cos w for a time of 2 w."""
    grazing = a_flow(
        {"x": real(0), "v": real(1), "y": 0}, {"x": "v", "v": "-x", "y": "where(x > cos(w), 1, 0)"}, {"w": 1}
    )
    width = np.geomspace(3e-3, 1, 40)
    np.testing.assert_allclose(grazing.simulate(6, params={"w": width})["y"][:, -1], 2 * width, rtol=1e-4)


@pytest.mark.parametrize("method", [None, pytest.param("stiff", marks=pytest.mark.slow)])
def test_a_stock_slides_along_its_threshold(method):
    run = harvested().simulate(20, method=method)
    np.testing.assert_allclose(run["N"], np.minimum(1 / (1 + 9 * np.exp(-run.t)), 0.5), rtol=1e-8)
    assert harvested().simulate(20, initial={"N": 0.5}, method=method)["N"] == pytest.approx(0.5, rel=1e-12)


def test_sliding_ends_when_one_side_lets_go():
    """Dry friction: x sticks at 0 until the force t/2 exceeds 1, and is then (t - 2)^2/4."""
    run = a_flow({"x": real(0.5)}, {"x": "t/2 - where(x > 0, 1, -1)"}).simulate(4)
    falling = np.maximum(0.5 - run.t + run.t**2 / 4, 0) * (run.t < 1)
    np.testing.assert_allclose(run["x"], falling + np.maximum(run.t - 2, 0) ** 2 / 4, atol=1e-8)


@pytest.mark.slow
def test_filippovs_blend_acts_on_the_other_variables():
    """At rest on both thresholds the harvests take what grows, 1/4 and 3/16, and the catch adds them up."""
    equations = {"x": "x*(1 - x) - a", "y": "y*(1 - y) - b", "catch": "a + b"}
    definitions = {"a": "where(x > 0.5, x, 0)", "b": "where(y > 0.25, y, 0)"}
    run = a_flow({"x": 0.1, "y": 0.1, "catch": 0}, equations, definitions=definitions).simulate(10)
    assert run["catch"][-1] == pytest.approx((10 - np.log(9)) / 4 + (10 - np.log(3)) * 3 / 16, rel=1e-8)


@pytest.mark.slow
def test_switches_that_pile_up_end_with_a_status():
    """Fuller's kind of chatter: the orbit spirals into the origin in a finite time."""
    twisting = a_flow(
        {"x": real(1), "v": real(0)}, {"x": "v", "v": "-where(x > 0, 2, -2) - where(v > 0, 1, -1)"}
    )
    with pytest.warns(hpgen.StatusWarning, match='method="rk4"'):
        assert twisting.simulate(20).status.kind == "chattered"


def test_tangent_vectors_jump_at_a_switch():
    """The return map of the line x = T, by scipy's DOP853, has the slope 0.033354 and the period 21.517."""
    np.testing.assert_allclose(culled().lyapunov(2000).exponents, [0, np.log(0.033354) / 21.517], atol=2e-4)


@pytest.mark.slow
def test_charts_of_switched_flows():
    assert culled().chart({"h": [0.1], "T": [1]}).regime[0, 0] == "periodic"
    assert (harvested().chart({"h": [0.2, 0.6, 3], "T": [0.5]}).regime == "fixed point").all()


def test_the_period_of_a_delay_cycle_with_deep_troughs():
    """By the method of steps on ln N, with Simpson's rule at 4,000 points a lag."""
    run = hutchinson().simulate(400, params={"r": 5})
    rises = run.t[1:][(run["N"][:-1] < 1) & (run["N"][1:] >= 1) & (run.t[1:] > 200)]
    assert np.diff(rises).mean() == pytest.approx(29.885, abs=3e-3)
    assert run["N"][run.t > 200].min() == pytest.approx(2.3e-60, rel=0.03)


@pytest.mark.parametrize("method", [None, pytest.param("stiff", marks=pytest.mark.slow)])
def test_a_linear_delay_equation_at_every_size_of_lag(method):
    """From x = 1, x' = -x(t - tau) gives the sum of (-1)^k (t - (k - 1) tau)^k / k!."""
    from mpmath import factorial, fsum, mpf

    lags = [0, 1e-9, 1e-3, 0.05, 0.3, 1, 7]
    run = a_flow({"x": real(1)}, {"x": "-x(t - tau)"}, {"tau": 1}).simulate(
        3, params={"tau": lags}, method=method
    )
    exact = [
        float(fsum((-1) ** k * max(3 - (k - 1) * mpf(lag), 0) ** k / factorial(k) for k in range(60)))
        for lag in lags
    ]
    np.testing.assert_allclose(run["x"][:, -1], exact, rtol=1e-8)


@pytest.mark.slow
def test_a_relay_with_a_delay():
    """x' = -sign x(t - 1) gives a saw of period 4 and height 1."""
    run = a_flow({"x": real(1)}, {"x": "where(x(t - 1) > 0, -1, 1)"}).simulate(40)
    np.testing.assert_allclose(run["x"], abs(run.t % 4 - 2) - 1, atol=1e-9)


@pytest.mark.slow
def test_a_stiff_delay_equation():
    """The fast variable follows N, so this is Hutchinson's equation."""
    equations = {"N": "2*N*(1 - F(t - 1))", "F": "1e10*(N - F)"}
    found = a_flow({"N": 0.5, "F": 0.5}, equations).simulate(30)["N"]
    np.testing.assert_allclose(
        found, hutchinson().simulate(30, params={"r": 2}, method="rk4", dt=0.001, every=10)["N"], rtol=1e-6
    )


def test_a_delay_equation_has_as_many_exponents_as_are_asked_for():
    roots = np.repeat([lambertw(-1, branch).real for branch in (0, 1)], 2)
    np.testing.assert_allclose(hutchinson().lyapunov(400, count=4).exponents, roots, atol=2e-3)


@pytest.mark.slow
def test_seasons_that_no_formula_of_their_times_gives():
    """Each variable adds up a forcing: by a clock, a saw, a quickening wave, and a thermal window."""
    equations = {
        "a": "where(sin(2*pi*T) > 0.9, 1, 0)",
        "b": "where(atan(tan(pi*t)) > 1.5, 1, 0)",
        "c": "where(sin(2*pi*t^1.5) > 0.5, 1, 0)",
        "d": "exp(-((8*sin(2*pi*t/25) - 5)/0.1)^2)",
    }
    rises, falls = ((np.arange(1000) + twelfths / 12) ** (2 / 3) for twelfths in (1, 5))
    times = np.linspace(0, 25, 100_000, endpoint=False)
    window = 100 * np.exp(-(((8 * np.sin(2 * np.pi * times / 25) - 5) / 0.1) ** 2)).mean()
    exact = {
        "a": 100 * np.arccos(0.9) / np.pi,
        "b": 50 - 150 / np.pi,
        "c": (falls - rises).sum(),
        "d": window,
    }
    for name, value in exact.items():
        alone = a_flow({"T": 0, name: 0}, {"T": "1", name: equations[name]})
        assert alone.simulate(100, dt=100)[name][-1] == pytest.approx(value, rel=1e-7), name


@pytest.mark.slow
def test_pulses_in_a_history():
    variables = {"x": {"history": "max(0, sin(2*pi*t) - 0.9)"}, "y": 0}
    run = a_flow(variables, {"x": "-x", "y": "x(t - 100)"}).simulate(100, dt=100)
    assert run["y"][-1] == pytest.approx(100 * (np.sqrt(0.19) - 0.9 * np.arccos(0.9)) / np.pi, rel=1e-6)
