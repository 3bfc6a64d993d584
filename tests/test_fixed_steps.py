"""A fixed step that is too long is reported with one that does, and an absorbed density can come back."""

import re

import numpy as np
import pytest
from helpers import a_flow, a_map, model, real

import hpgen


def advised(call, *arguments, **options):
    """The result of following the advice, which would be an error if it warned again."""
    with pytest.warns((hpgen.StepWarning, hpgen.StatusWarning)) as caught:
        call(*arguments, **options)
    (message,) = (str(item.message) for item in caught if item.category is hpgen.StepWarning)
    assert not any("boundary" in str(item.message) for item in caught)
    assert {item.filename for item in caught} == {__file__}
    return call(*arguments, **options | {"dt": float(re.search(r"use dt=([\d.e-]+)", message)[1])})


def logistic():
    return a_flow({"N": 0.1}, {"N": "r*N*(1 - N/K)"}, {"r": 280, "K": 1})


@pytest.mark.parametrize(("time", "size"), [(1, 1), (1e-3, 1e9), (1e3, 1e-9)])
def test_a_false_rest_is_found_in_any_units(time, size):
    units = {"params": {"r": 280 / time, "K": size}, "initial": {"N": 0.1 * size}, "dt": 0.01 * time}
    run = advised(logistic().simulate, time, method="rk4", **units)
    np.testing.assert_allclose(run["N"] / size, 1 / (1 + 9 * np.exp(-280 * run.t / time)), rtol=0.01)


def test_the_extreme_of_a_sweep_is_checked():
    rates = np.where(np.arange(200) == 77, 280, 1.0)
    assert advised(logistic().simulate, 1, method="rk4", params={"r": rates})["N"][77, -1] == pytest.approx(1)


def test_exponents_check_their_step():
    assert advised(logistic().lyapunov, 1, method="rk4").exponents[0] == pytest.approx(-280, rel=0.01)


def test_an_epidemic_with_rates_per_year():
    """The values are from scipy's DOP853 at rtol 1e-12."""
    equations = {"S": "-b*S*I", "E": "b*S*I - g*E", "I": "g*(E - I)"}
    seir = a_flow({"S": 0.999, "E": 0, "I": 0.001}, equations, {"b": 480, "g": 365 / 3})
    assert advised(seir.simulate, 0.5, method="rk4")["S"][-1] == pytest.approx(0.020997, rel=0.01)


@pytest.mark.parametrize("boundary", [None, "absorb"])
def test_a_boundary_is_neither_advised_for_a_long_step_nor_hides_it(boundary):
    """The value is from scipy's DOP853 on the logarithms."""
    outbreak = a_flow({"S": 740, "I": 20}, {"S": "-1.2*S*I", "I": "1.2*S*I - 1.5*I"})
    run = advised(outbreak.simulate, 1, method="rk4", boundary=boundary)
    assert run["I"][-1] == pytest.approx(170.599, rel=1e-3)


def test_the_depth_of_a_trough_sets_the_period_of_a_delay_cycle():
    """The period is from the method of steps on the logarithm."""
    run = advised(a_flow({"N": 0.5}, {"N": "5*N*(1 - N(t - 1))"}).simulate, 400, method="rk4")
    rises = run.t[1:][(run["N"][:-1] < 1) & (run["N"][1:] >= 1)]
    assert np.diff(rises[rises > 200]).mean() == pytest.approx(29.885, rel=0.005)


def test_a_release_that_lasts_one_day_of_a_year():
    release = a_flow({"N": 1}, {"N": "where(70/365 <= t < 71/365, 3650, 0) - 0.2*N"})
    assert advised(release.simulate, 1, method="rk4")["N"][-1] == pytest.approx(9.32850, rel=0.02)


def test_a_long_orbit_is_checked_where_it_has_become_fast():
    speeding = a_flow({"N": 0.1, "r": 1}, {"N": "r*N*(1 - N) + sin(t)^2", "r": "0.28"})
    run = advised(speeding.simulate, 1000, method="rk4", every=100)
    assert run["N"][-1] == pytest.approx(1 + np.sin(1000) ** 2 / 281, abs=1e-4)


@pytest.mark.parametrize(("name", "until"), [("lorenz", 300), ("mackey_glass", 1000), ("seasonal", 100)])
def test_chaos_and_ordinary_runs_pass(name, until):
    assert model(name).simulate(until, method="rk4", every=10).status.ok


def noisy_logistic():
    return a_flow({"N": 1}, {"N": "r*N*(1 - N) + s*N*xi"}, {"r": 10, "s": 2}, noise=["xi"])


@pytest.mark.parametrize("seed", [1, 3])
def test_an_ensemble_whose_bias_exceeds_its_error(seed):
    """The stationary law is a gamma of shape 4 and rate 5. With the second seed, the step loses a path."""
    found = advised(noisy_logistic().ensemble, 40, paths=400, seed=seed).stationary
    assert abs(found.mean["N"] - 0.8) < 3 * found.mean_error["N"]
    assert abs(found.variance["N"] - 0.16) < 3 * found.variance_error["N"]


def test_an_ensemble_with_a_small_bias_passes():
    for seed in range(20):
        found = noisy_logistic().ensemble(20, paths=200, seed=seed, params={"r": 1, "s": 0.3}).stationary
        assert found.mean["N"] == pytest.approx(1 - 0.3**2 / 2, abs=5 * found.mean_error["N"])


def test_a_noisy_step_that_is_plainly_too_long():
    run = advised(noisy_logistic().simulate, 5, seed=1, params={"r": 250, "s": 1})
    assert run["N"].mean() == pytest.approx(1 - 1 / 500, abs=0.01)


@pytest.mark.parametrize("boundary", [None, "absorb"])
def test_noise_in_proportion_to_a_density_cannot_end_it(boundary):
    run = advised(noisy_logistic().simulate, 100, seed=1, params={"s": 3}, boundary=boundary, every=10)
    assert run["N"].min() > 0


@pytest.mark.parametrize("method", ["euler", "milstein"])
def test_immigrants_restore_an_absorbed_density(method):
    """The drift is linear, so the mean stays at 1."""
    island = a_flow({"N": 1}, {"N": "0.5 - 0.5*N + sqrt(N)*xi"}, noise=["xi"])
    found = island.ensemble(100, paths=300, seed=1, boundary="absorb", method=method)
    assert found.mean["N"][-1] == pytest.approx(1, abs=0.2)


def test_noise_alone_does_not_restore_it():
    for walk in (
        a_map({"N": 1}, {"N": "N + xi"}, noise=["xi"]),
        a_flow({"N": 1, "y": real(0)}, {"N": "xi", "y": "1"}, noise=["xi"]),
    ):
        lost = walk.simulate(20, paths=50, seed=1, boundary="absorb")["N"] == 0
        assert lost[:, -1].sum() > 25
        assert (lost[:, 1:] >= lost[:, :-1]).all()


def test_a_flow_stays_absorbed_until_its_inflow_begins():
    run = a_flow({"N": 0.25}, {"N": "t - 1"}).simulate(3, method="rk4", boundary="absorb", every=50)
    np.testing.assert_allclose(run["N"], [0.25, 0, 0, 0.125, 0.5, 1.125, 2], atol=1e-12)


@pytest.mark.parametrize("strength", [0, 1e-4])
def test_an_error_that_builds_up_under_faint_noise(strength):
    """Euler's steps multiply the radius of this circle by sqrt(1 + dt^2), which is 12 in 500 steps."""
    circle = a_flow({"x": real(1), "y": real(0)}, {"x": "-y + s*xi", "y": "x"}, {"s": 1}, noise=["xi"])
    run = advised(circle.simulate, 50, dt=0.1, seed=1, params={"s": strength})
    assert np.hypot(run["x"], run["y"]).max() < 1.1


def test_small_fluctuations_that_the_step_inflates():
    """Their variance is s^2/(2 r), which steps of 1.5/r make four times as large."""
    run = advised(noisy_logistic().simulate, 50, seed=1, params={"r": 150, "s": 0.1})
    assert run["N"].var() == pytest.approx(0.01 / 300, rel=0.15)


@pytest.mark.slow
def test_a_pulse_between_two_steps():
    equation = "where(0.1912 <= t < 0.1912 + w, 10/w, 0) + s*N*xi"
    released = a_flow({"N": 1}, {"N": equation}, {"w": 1e-3, "s": 1e-3}, noise=["xi"])
    assert advised(released.simulate, 1, seed=1)["N"][-1] == pytest.approx(11, rel=0.02)
