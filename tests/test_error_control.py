"""The default method for flows: its accuracy, its samples, stiffness, tiny densities and its limits."""

import pickle
from functools import cache

import numpy as np
import pytest
from helpers import a_flow, real
from scipy.integrate import solve_ivp
from scipy.stats import poisson

import hpgen


@cache
def logistic():
    return a_flow({"N": 0.1}, {"N": "r*N*(1 - N)"}, {"r": 1})


@cache
def predation():
    return a_flow(
        {"R": 100, "C": 50}, {"R": "r*R - a*R*C", "C": "b*R*C - d*C"}, {"r": 2, "a": 0.5, "b": 0.2, "d": 0.6}
    )


@cache
def fast_handling():
    equations = {"N": "N*(1 - N/K) - N*S", "S": "k*(H - N*S) + 0.6*H - 0.3*S", "H": "k*(N*S - H) - 0.3*H"}
    return a_flow({"N": 1, "S": 0.5, "H": 0}, equations, {"K": 3, "k": 1e5})


@cache
def forced():
    return a_flow({"x": real(1)}, {"x": "w*cos(w*t) - (x - sin(w*t))"}, {"w": 1})


@pytest.mark.parametrize("rate", [1e-6, 1, 280, 1e9])
@pytest.mark.parametrize("first", [1e-200, 2e-22, 0.1, 1e6])
def test_the_logistic_in_any_units(rate, first):
    run = logistic().simulate(times=np.linspace(0, 500, 401) / rate, params={"r": rate}, initial={"N": first})
    np.testing.assert_allclose(run["N"], 1 / (1 + (1 / first - 1) * np.exp(-rate * run.t)), rtol=1e-7)


def test_dt_and_every_only_place_the_samples():
    fine = logistic().simulate(1, params={"r": 280})
    assert np.array_equal(fine.t, np.arange(101) * 0.01)
    assert fine["N"][-1] == pytest.approx(1, rel=1e-9)
    assert np.array_equal(logistic().simulate(1, params={"r": 280}, every=7)["N"], fine["N"][::7])
    assert np.array_equal(logistic().simulate(1, params={"r": 280}, dt=1)["N"], fine["N"][[0, -1]])


def test_a_run_shorter_than_the_usual_dt():
    run = logistic().simulate(1e-3, params={"r": 1e3})
    assert run.t[-1] == pytest.approx(1e-3) and run["N"][-1] == pytest.approx(1 / (1 + 9 / np.e), rel=1e-9)


@pytest.mark.parametrize("method", [None, "stiff", "rk4", "LSODA"])
def test_start_and_times(method):
    """The solution is sin t + (x0 - sin t0) exp(t0 - t)."""
    times = np.array([1990, 1990.5, 1990.5, 1993.25, 2000])
    for options in ({"times": times}, {"times": times[1:], "until": 2001}, {"until": 2000, "every": 50}):
        run = forced().simulate(start=1990, method=method, **options)
        exact = np.sin(run.t) + (1 - np.sin(1990)) * np.exp(1990 - run.t)
        np.testing.assert_allclose(run["x"], exact, atol=1e-6)
        assert np.array_equal(run.t, options.get("times", 1990 + np.arange(21) / 2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give until"),
        ({"times": [2, 1]}, "rising order"),
        ({"times": [1, np.nan]}, "times"),
        ({"times": [-1, 1]}, "give start=-1"),
        ({"times": [1, 2], "until": 1}, "beyond until"),
        ({"times": [1, 2], "every": 2}, "keep one"),
        ({"times": [0.005], "method": "rk4"}, "only at the steps"),
        ({"until": 1, "start": 2}, "until"),
        ({"until": 1, "rtol": 2}, "below 1"),
        ({"until": 1, "atol": -1}, "atol"),
        ({"until": 1, "max_steps": 0}, "max_steps"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(hpgen.InputError, match=message):
        logistic().simulate(**options)


def test_the_error_follows_the_tolerance():
    errors = [
        abs(forced().simulate(50, dt=50, rtol=rtol)["x"][-1] - np.sin(50)) for rtol in (1e-4, 1e-8, 1e-12)
    ]
    assert 1e-4 > errors[0] > 1e-8 > errors[1] and errors[2] < 1e-12


def test_epidemics_with_fast_rates():
    """The figures are from scipy's DOP853 at rtol 1e-12."""
    seir = a_flow(
        {"S": 0.999, "E": 0, "I": 0.001},
        {"S": "-beta*S*I", "E": "beta*S*I - sigma*E", "I": "sigma*E - gamma*I"},
        {"beta": 480, "sigma": "365/3", "gamma": "365/3"},
    )
    run = seir.simulate(0.5)
    assert run["I"].max() == pytest.approx(0.18482, abs=5e-6)
    assert run["S"][-1] == pytest.approx(0.020997, abs=5e-7)
    outbreak = a_flow({"S": 740, "I": 20}, {"S": "-1.2*S*I", "I": "1.2*S*I - 1.5*I"}).simulate(1)
    assert outbreak["I"][-1] == pytest.approx(170.599, abs=5e-4) and 0 <= outbreak["S"][-1] < 1e-100


def test_a_population_returns_from_a_deep_trough_on_time():
    """The peaks are from scipy's DOP853 at rtol 1e-12 on the logarithms. The orbit conserves H."""
    run = predation().simulate(100, dt=0.001)
    prey, hunters = run["R"], run["C"]
    peaks = run.t[1:-1][(prey[1:-1] > prey[:-2]) & (prey[1:-1] > prey[2:])]
    np.testing.assert_allclose(peaks, [38.892, 77.863], atol=1e-3)
    conserved = 0.2 * prey - 0.6 * np.log(prey) + 0.5 * hunters - 2 * np.log(hunters)
    np.testing.assert_allclose(conserved, conserved[0], rtol=1e-8)


def test_a_heteroclinic_cycle_goes_on_below_the_smallest_double():
    """By scipy's DOP853 at rtol 1e-12 on the logarithms, x takes the lead at t = 15,224."""
    equations = {"x": "x*(1 - x - a*y - b*z)", "y": "y*(1 - b*x - y - a*z)", "z": "z*(1 - a*x - b*y - z)"}
    run = a_flow({"x": 0.6, "y": 0.6, "z": 0.1}, equations, {"a": 0.8, "b": 1.3}).simulate(16000, every=100)
    assert run.t[run["x"] < 0.5][-1] == pytest.approx(15224, abs=1) and run["x"][-1] == pytest.approx(1)


def test_stages_that_underflow_together_are_marked_if_they_recover():
    equations = {"J": "where(t < T, 0, 9)*A - 2*J", "A": "J - 2*A - A^2"}
    staged = a_flow({"J": 1, "A": 1}, equations, {"T": 100})
    assert staged.simulate(500, dt=500)["A"][-1] == pytest.approx(2.5)
    with pytest.warns(hpgen.StatusWarning, match="could have recovered"):
        assert staged.simulate(3000, dt=500, params={"T": 500}).status.kind == "underflow"
    assert staged.simulate(3000, dt=500, params={"T": 4000})["A"][-1] == 0


def test_a_point_has_the_same_bits_alone_and_in_a_batch():
    """Some of these points are stiff, and the lanes take them up in an order that depends on the batch."""
    values = {"K": np.linspace(0.5, 4, 37), "k": np.resize([1, 1e5, 30, 1e3, 1e7], 37)}
    together = fast_handling().simulate(60, every=500, params=values, threads=2)
    for point in range(0, 37, 3):
        alone = fast_handling().simulate(60, every=500, params={k: v[point] for k, v in values.items()})
        assert all(np.array_equal(alone[name], together[name][point]) for name in "NSH")
    assert np.array_equal(pickle.loads(pickle.dumps(together))["N"], together["N"])


@pytest.mark.parametrize("speed", [1e3, 1e5, 1e9])
def test_stiffness_needs_no_word(speed):
    stiff, params = fast_handling(), {"k": speed}
    run = stiff.simulate(30, every=300, params=params)
    exact = solve_ivp(
        lambda _, y: stiff.rhs(y, params=params), (0, 30), [1, 0.5, 0], "LSODA", run.t, rtol=1e-11, atol=1e-14
    )
    np.testing.assert_allclose([run[name] for name in "NSH"], exact.y, rtol=1e-6)


HIRES = {
    "a": "-1.71*a + 0.43*b + 8.32*c + 0.0007",
    "b": "1.71*a - 8.75*b",
    "c": "-10.03*c + 0.43*d + 0.035*e",
    "d": "8.32*b + 1.71*c - 1.12*d",
    "e": "-1.745*e + 0.43*f + 0.43*g",
    "f": "-280*f*h + 0.69*d + 1.71*e - 0.43*f + 0.69*g",
    "g": "280*f*h - 1.81*g",
    "h": "-280*f*h + 1.81*g",
}
PUBLISHED = {
    "robertson": (
        {"x": 1, "y": 0, "z": 0},
        {"x": "-0.04*x + 1e4*y*z", "y": "0.04*x - 1e4*y*z - 3e7*y^2", "z": "3e7*y^2"},
        1e11,
        [0.2083340149701255e-7, 0.8333360770334713e-13, 0.9999999791665050],
    ),
    "van der pol": (
        {"x": real(2), "y": real(0)},
        {"x": "y", "y": "1e6*((1 - x^2)*y - x)"},
        2,
        [1.706167732170483, -0.8928097010247975],
    ),
    "hires": (
        dict.fromkeys(HIRES, 0) | {"a": 1, "h": 0.0057},
        HIRES,
        321.8122,
        [
            *(0.7371312573325668e-3, 0.1442485726316185e-3, 0.5888729740967575e-4, 0.1175651343283149e-2),
            *(0.2386356198831331e-2, 0.6238968252742796e-2, 0.2849998395185769e-2, 0.2850001604814231e-2),
        ],
    ),
}


@pytest.mark.parametrize(
    "name", ["robertson", *(pytest.param(n, marks=pytest.mark.slow) for n in ("van der pol", "hires"))]
)
def test_published_stiff_problems(name):
    """The values are those of Mazzia and Magherini, Test Set for Initial Value Problem Solvers (2008)."""
    variables, equations, until, expected = PUBLISHED[name]
    run = a_flow(variables, equations).simulate(until, dt=until)
    np.testing.assert_allclose([run[variable][-1] for variable in variables], expected, rtol=1e-7)


def test_the_stiff_kernel_waits_until_a_run_needs_it(monkeypatch):
    from hpgen.runtime.kernels import Kernels

    asked, library = [], Kernels.library
    monkeypatch.setattr(Kernels, "library", lambda self, unit: asked.append(str(unit)) or library(self, unit))
    fast_handling().simulate(10, params={"k": 1})
    assert "stiff" not in asked
    fast_handling().simulate(10)
    assert "stiff" in asked


def test_an_orbit_ends_at_its_limit_of_work_and_the_advice_helps():
    with pytest.warns(hpgen.StatusWarning, match="raise max_steps"):
        run = forced().simulate(100, params={"w": [0.01, 100]}, max_steps=1000)
    assert run.status.kind.tolist() == ["ok", "exhausted"] and np.isnan(run["x"][1, -1])
    assert forced().simulate(100, params={"w": 100}, max_steps=10**6)["x"][-1] == pytest.approx(np.sin(1e4))
    with pytest.warns(hpgen.StatusWarning, match="limit of work"):
        forced().simulate(100, params={"w": 1e12})


def test_a_stock_that_runs_out():
    """It is 1 - t until t = 1. A boundary then holds it, until the inflow t - 2 takes over at t = 3."""
    stock = a_flow({"N": 1}, {"N": "max(t - 2, 0) - 1"})
    with pytest.warns(hpgen.StatusWarning, match="negative"):
        assert stock.simulate(5).status.time == pytest.approx(1)
    run = stock.simulate(5, boundary="absorb")
    exact = np.maximum(1 - run.t, 0) + np.maximum(run.t - 3, 0) ** 2 / 2
    np.testing.assert_allclose(run["N"], exact, atol=1e-8)
    assert run.status.kind == "absorbed"


def test_an_ensemble_without_noise_has_error_control():
    found = logistic().ensemble(1, paths=5, params={"r": [2, 280]}, threshold={"N": 0.1})
    exact = 1 / (1 + 9 * np.exp(-np.array([[2], [280]]) * found.t))
    np.testing.assert_allclose(found.mean["N"], exact, rtol=1e-8)
    np.testing.assert_allclose(found.stationary.variance["N"], exact[:, 50:].var(axis=1), atol=1e-9)
    assert not found.variance["N"].any() and not found.passage["N"].times.any()


def test_no_tolerance_is_so_loose_that_a_factor_goes_negative():
    run = predation().simulate(100, dt=100, params={"r": np.linspace(0.1, 5, 500)}, rtol=0.1)
    assert (run["R"] >= 0).all() and (run["C"] >= 0).all()


@pytest.mark.slow
def test_a_stiff_chain_that_starts_empty():
    """Each stage passes on what it holds at the same rate, so the stages hold Poisson's probabilities."""
    equations = {"x0": "-k*x0"} | {f"x{i}": f"k*(x{i - 1} - x{i})" for i in range(1, 40)}
    chain = a_flow(dict.fromkeys(equations, 0) | {"x0": 1}, equations, {"k": 1})
    for method in (None, "stiff"):
        run = chain.simulate(3, dt=3, method=method)
        np.testing.assert_allclose([run[x][-1] for x in equations], poisson.pmf(range(40), 3), rtol=1e-7)


@pytest.mark.slow
def test_a_frequency_near_one():
    """The logit of p is the integral of the selection, which is 0 again after each period."""
    selected = a_flow({"p": 0.5}, {"p": "s*sin(2*pi*t/100)*p*(1 - p)"}, {"s": 0.6})
    assert selected.simulate(400, dt=400)["p"][-1] == pytest.approx(0.5, rel=1e-6)
    assert (selected.simulate(400, dt=100, initial={"p": 1})["p"] == 1).all()
    with pytest.warns(hpgen.StatusWarning):
        assert set(selected.simulate(400, dt=400, params={"s": [1, 2]}).status.kind) == {"underflow"}


@pytest.mark.slow
def test_a_ratio_outlives_its_terms():
    """Both die out, the prey faster. So the predator then declines at 0.3, and the prey at 2 - 1."""
    ratio = a_flow({"N": 1, "P": 1}, {"N": "N*(1 - N) - 2*N*P/(N + P)", "P": "N*P/(N + P) - 0.3*P"})
    np.testing.assert_allclose(ratio.lyapunov(20_000).exponents, [-0.3, -1], rtol=1e-6)


@pytest.mark.slow
def test_a_substrate_does_not_leap_over_zero():
    """At rest the uptake S/(K + S) equals the dilution 0.1."""
    equations = {"S": "0.1*(10 - S) - S/(K + S)*X", "X": "S/(K + S)*X - 0.1*X"}
    halves = np.geomspace(1e-3, 1e-12, 10)
    run = a_flow({"S": 10, "X": 0.01}, equations, {"K": 1}).simulate(500, dt=500, params={"K": halves})
    np.testing.assert_allclose(run["S"][:, -1], halves / 9, rtol=1e-6)
