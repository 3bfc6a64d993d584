"""Measured orders of convergence on nonlinear problems, against solutions found without hpgen."""

import itertools

import numpy as np
import pytest
from helpers import REFERENCE, a_flow, model, real
from scipy.integrate import solve_ivp

import hpgen

STEPS = 0.1 / 2 ** np.arange(4)


def order(errors, steps=STEPS):
    return np.polyfit(np.log(steps), np.log(errors), 1)[0]


def by_the_method_of_steps(slope, history, lags, until):
    """scipy's DOP853 between the points where a derivative may jump."""
    jumps = {
        sum(n * lag for n, lag in zip(counts, lags, strict=True))
        for counts in np.ndindex((400,) if len(lags) == 1 else (30, 30))
    }
    edges, pieces = np.unique(np.round([*(jump for jump in jumps if jump < until), until], 12)), []

    def solution(t):
        return (
            history(t)
            if t <= 0 or not pieces
            else pieces[min(np.searchsorted(edges, t), len(pieces)) - 1](t)[0]
        )

    for span in itertools.pairwise(edges):
        field = lambda t, x: slope(x, *(solution(t - lag) for lag in lags))  # noqa: E731
        pieces.append(
            solve_ivp(
                field, span, [solution(span[0])], "DOP853", rtol=1e-13, atol=1e-15, dense_output=True
            ).sol
        )
    return solution(until)


@pytest.mark.slow
@pytest.mark.parametrize(("method", "expected"), [("euler", 1), ("rk4", 4)])
def test_order_on_a_forced_logistic_equation(method, expected):
    forced = a_flow({"x": 0.1}, {"x": "(1 + cos(t))*x*(1 - x)"})
    exact = 1 / (1 + 9 * np.exp(-2 - np.sin(2)))
    errors = [abs(forced.simulate(2, dt=dt, method=method)["x"][-1] - exact) for dt in STEPS]
    assert order(errors) == pytest.approx(expected, abs=0.15)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::hpgen.StepWarning")  # An order shows only where the steps are coarse.
@pytest.mark.parametrize("history", [None, "0.5 + sin(3*t)/4"])
@pytest.mark.parametrize("lag", [1.0, 0.7391])
@pytest.mark.parametrize(("method", "expected"), [("euler", 1), ("rk4", 4)])
def test_order_with_a_lag(method, expected, lag, history):
    delayed = a_flow(
        {"x": {"history": history} if history else 0.5}, {"x": "1.4*x*(1 - x(t - tau))"}, {"tau": 1}
    )
    past = (lambda t: 0.5 + np.sin(3 * t) / 4) if history else (lambda t: 0.5)
    exact = by_the_method_of_steps(lambda x, old: 1.4 * x * (1 - old), past, [lag], 4)
    errors = [
        abs(delayed.simulate(4, dt=dt, method=method, params={"tau": lag})["x"][-1] - exact) for dt in STEPS
    ]
    assert order(errors) > expected - 0.35
    assert errors[-1] < (2e-2 if method == "euler" else 2e-8)


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.3, 0.8])
@pytest.mark.parametrize(("method", "expected"), [("euler", 1), ("rk4", 4)])
def test_order_with_a_lag_shorter_than_the_step(method, expected, share):
    delayed, errors = a_flow({"x": 0.1}, {"x": "1.4*x*(1 - x(t - tau))"}, {"tau": 1}), []
    for dt in STEPS:
        exact = by_the_method_of_steps(lambda x, old: 1.4 * x * (1 - old), lambda t: 0.1, [share * dt], 1.2)
        errors.append(
            abs(delayed.simulate(1.2, dt=dt, method=method, params={"tau": share * dt})["x"][-1] - exact)
        )
    assert order(errors) == pytest.approx(expected, abs=0.2)


def test_order_with_two_lags_and_a_jump_at_the_start():
    delayed = a_flow(
        {"x": {"initial": 0.8, "history": 0.5}},
        {"x": "x*(2 - x(t - a) - x(t - b)^2)"},
        {"a": 0.613, "b": 0.357},
    )
    past = lambda t: 0.8 if t == 0 else 0.5  # noqa: E731
    exact = by_the_method_of_steps(lambda x, p, q: x * (2 - p - q**2), past, [0.613, 0.357], 3)
    errors = [abs(delayed.simulate(3, dt=dt, method="rk4")["x"][-1] - exact) for dt in STEPS]
    assert order(errors) > 3.5


@pytest.mark.parametrize("method", ["euler", "rk4"])
def test_a_lag_of_zero_is_no_lag(method):
    plain = model("hyperparasitism").simulate(10, method=method)
    lagged = model("hyperparasitism_delay").simulate(10, method=method, params={"tau": 0, "sigma": 0})
    np.testing.assert_allclose(lagged["z"], plain["z"], rtol=1e-12 if method == "euler" else 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("calculus", ["ito", "stratonovich"])
@pytest.mark.parametrize(("method", "expected"), [("euler", 0.5), ("milstein", 1)])
def test_strong_order(method, expected, calculus):
    """x = sinh(1 + W) solves this equation, and w gathers the same noise."""
    drift = "x/2 + " * (calculus == "ito")
    noisy = a_flow(
        {"x": real(np.sinh(1)), "w": real(0)},
        {"x": f"{drift}sqrt(1 + x^2)*xi", "w": "xi"},
        noise=["xi"],
        calculus=calculus,
    )
    steps = 2.0 ** -np.arange(5, 10)
    runs = [noisy.simulate(1, dt=dt, every=round(1 / dt), paths=4000, seed=1, method=method) for dt in steps]
    errors = [np.mean(abs(run["x"][:, -1] - np.sinh(1 + run["w"][:, -1]))) for run in runs]
    assert order(errors, steps) == pytest.approx(expected, abs=0.07)


def test_weak_order_of_euler_maruyama():
    """The square of an Ornstein-Uhlenbeck process has a mean in closed form."""
    squared = a_flow({"x": real(4)}, {"x": "0.04 - 2*x + 0.4*sqrt(abs(x))*xi"}, noise=["xi"])
    exact, steps = 0.02 + 3.98 * np.exp(-2), 2.0 ** -np.arange(3, 7)
    means = [
        squared.simulate(1, dt=dt, every=round(1 / dt), paths=400_000, seed=2)["x"][:, -1].mean()
        for dt in steps
    ]
    assert order(abs(np.array(means) - exact), steps) == pytest.approx(1, abs=0.1)


def test_milstein_with_commuting_sources():
    two = a_flow(
        {"x": 1, "p": real(0), "q": real(0)}, {"x": "x*(0.5*u + 0.3*v)", "p": "u", "q": "v"}, noise=["u", "v"]
    )
    steps = 2.0 ** -np.arange(4, 8)
    runs = [two.simulate(1, dt=dt, paths=2000, seed=1, method="milstein") for dt in steps]
    errors = [
        np.mean(abs(r["x"][:, -1] - np.exp(0.5 * r["p"][:, -1] + 0.3 * r["q"][:, -1] - 0.17))) for r in runs
    ]
    assert order(errors, steps) == pytest.approx(1, abs=0.07)


@pytest.mark.parametrize(
    ("equations", "reason"),
    [({"x": "y*u", "y": "x*v"}, "not commutative"), ({"x": "x(t - 1)*u", "y": "v"}, "delay|lag|past")],
)
def test_milstein_refuses_and_says_why(equations, reason):
    with pytest.raises(hpgen.InputError, match=reason):
        a_flow({"x": 1, "y": 1}, equations, noise=["u", "v"]).simulate(1, method="milstein")


def test_variance_of_the_delayed_linear_equation():
    linear = a_flow(
        {"x": real(0)}, {"x": "-b*x(t - tau) + sigma*xi"}, {"b": 1, "tau": 1, "sigma": 0.5}, noise=["xi"]
    )
    lags = np.array([0, 0.0007, 0.3333, 1.0])
    run = linear.simulate(240, dt=0.002, every=500, params={"tau": lags}, paths=1000, seed=4)
    exact = 0.25 * (1 + np.sin(lags)) / (2 * np.cos(lags))
    np.testing.assert_allclose(run["x"][..., 40:].var(axis=(1, 2)), exact, rtol=0.02)


def test_variances_of_the_delayed_hyperparasitism_model():
    expected = REFERENCE["hyperparasitism_delay"]["variances_by_tau"]["3"]
    run = model("hyperparasitism_delay").simulate(
        1200, dt=0.004, every=1000, params={"tau": 3, "sigma": 0.002}, paths=500, seed=1
    )
    for name, variance in expected.items():
        assert 100 * run[name][:, 50:].var() == pytest.approx(variance, rel=0.035)


@pytest.mark.parametrize("method", ["LSODA", "BDF", "Radau"])
def test_scipy_solves_a_stiff_problem(method):
    stiff = a_flow({"x": real(1)}, {"x": "-k*(x - cos(t)) - sin(t)"}, {"k": 1e7})
    run = stiff.simulate(5, dt=0.5, method=method, params={"k": [1e5, 1e7]})
    np.testing.assert_allclose(run["x"], [np.cos(run.t)] * 2, atol=1e-6)


@pytest.mark.parametrize("method", ["LSODA", "RK45", "DOP853"])
def test_scipy_follows_the_logistic_curve(method):
    run = a_flow({"x": 0.1}, {"x": "x*(1 - x)"}).simulate(8, method=method, every=100, rtol=1e-11)
    np.testing.assert_allclose(run["x"], 1 / (1 + 9 * np.exp(-run.t)), rtol=1e-8)
