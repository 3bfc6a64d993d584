import numpy as np
import pytest
from helpers import a_flow, a_map, model, real

import hpgen


def line(loaded, name, values, other, **options):
    chart = loaded.chart({name: values, other: [loaded.parameters[other]]}, **options)
    return list(zip(chart.regime[:, 0].tolist(), chart.period[:, 0].tolist(), strict=True))


@pytest.fixture(scope="module")
def logistic():
    return a_map({"x": 0.3}, {"x": "r*x*(1 - x/K)"}, {"r": 3, "K": 1})


def test_the_known_regimes_of_the_logistic_map(logistic):
    expected = {
        0.8: ("extinction", 1),
        2: ("fixed point", 1),
        2.99: ("fixed point", 1),
        3.01: ("periodic", 2),
    }
    expected |= {
        3.5: ("periodic", 4),
        3.56: ("periodic", 8),
        3.566: ("periodic", 16),
        3.5693: ("periodic", 32),
    }
    expected |= {
        3.63: ("periodic", 6),
        3.74: ("periodic", 5),
        3.835: ("periodic", 3),
        3.9: ("chaotic", 0),
        4.2: ("diverged", 0),
    }
    assert line(logistic, "r", list(expected), "K") == list(expected.values())


def test_near_a_border_it_is_right_or_undecided(logistic):
    for border, before, after in (
        (1, "extinction", ("fixed point", 1)),
        (3, "fixed point", ("periodic", 2)),
        (1 + 6**0.5, "periodic", ("periodic", 4)),
    ):
        gaps = np.geomspace(1e-6, 0.03, 300)
        below, above = (line(logistic, "r", border + side * gaps, "K") for side in (-1, 1))
        assert {regime for regime, _ in below} == {before, "undecided"}
        assert max(period for _, period in below) < max(after[1], 2)
        assert set(above) == {after, ("undecided", 0)}


def test_an_invariant_circle():
    delayed = a_map({"x": 0.3, "y": 0.2}, {"x": "r*x*(1 - y/K)", "y": "x"}, {"r": 2, "K": 1})
    assert line(delayed, "r", [1.9, 2.03, 2.1, 2.19], "K") == [
        ("fixed point", 1),
        ("quasi-periodic", 0),
        ("quasi-periodic", 0),
        ("periodic", 7),
    ]


def test_growth_without_bound_is_no_chaos():
    found = line(
        a_map({"x": 1}, {"x": "r*x + c"}, {"r": 1, "c": 1}), "r", [1, 1.001, 1.005, 1.01, 1.1, 2], "c"
    )
    assert {regime for regime, _ in found} == {"undecided", "diverged"}


def test_who_goes_extinct_and_the_exponent():
    a, b = np.array([0.5, 1.5, 3]), np.array([0.5, 2])
    chart = a_map({"x": 1, "y": 1}, {"x": "a*x/(1 + x)", "y": "b*y/(1 + y)"}, {"a": 1, "b": 1}).chart(
        {"a": a, "b": b}
    )
    assert (chart.extinct["x"] == (a < 1)[:, None]).all()
    assert (chart.extinct["y"] == (b < 1)).all()
    np.testing.assert_allclose(chart.exponent, np.maximum.outer(-abs(np.log(a)), -abs(np.log(b))), atol=1e-9)


def test_it_agrees_with_the_eigenvalues():
    axes = {"r": np.linspace(0.5, 3, 9), "b": np.linspace(0, 2, 7)}
    chart = model("beddington").chart(axes)
    for (i, j), regime in np.ndenumerate(chart.regime):
        interior = model("beddington").equilibria(params={"r": axes["r"][i], "b": axes["b"][j]}, prove=False)[
            -1
        ]
        if regime == "fixed point":
            assert chart.exponent[i, j] == pytest.approx(np.log(abs(interior.eigenvalues[0])), abs=0.005)
        assert (regime == "fixed point") == interior.stable or regime == "undecided"
    assert chart.fractions["fixed point"] > 0.3


def test_the_period_doubling_of_a_flow():
    """Rössler's system at a = b = 0.1."""
    equations = {"x": "-y - z", "y": "x + a*y", "z": "0.1 + z*(x - c)"}
    rossler = a_flow({"x": real(1), "y": real(1), "z": real(0)}, equations, {"a": 0.1, "c": 4})
    found = line(rossler, "c", [4, 6, 8.5, 12, 18], "a", until=4000)
    assert found == [("periodic", 1), ("periodic", 2), ("periodic", 4), ("periodic", 3), ("chaotic", 0)]


@pytest.mark.slow
def test_other_regimes_of_flows():
    assert line(model("mackey_glass"), "tau", [0.3, 1, 2], "n") == [
        ("fixed point", 0),
        ("periodic", 1),
        ("chaotic", 0),
    ]
    assert line(model("hyperparasitism_noise"), "c", [0.2, 0.6], "g") == [
        ("extinction", 0),
        ("fixed point", 0),
    ]
    torus = a_flow(
        {"x": real(1), "y": real(0), "z": real(0)},
        {"x": "(1 - x^2 - y^2)*x - y", "y": "(1 - x^2 - y^2)*y + x", "z": "x + s*sin(w*t) - z"},
        {"w": 1, "s": 1},
    )
    assert line(torus, "w", [2**0.5, 1], "s") == [("quasi-periodic", 0), ("periodic", 1)]


@pytest.mark.slow
def test_a_noisy_map_is_charted_without_its_noise():
    assert line(model("noisy_map"), "r", [1], "s") == [("fixed point", 1)]


def test_bad_axes(logistic):
    with pytest.raises(hpgen.InputError, match="two names"):
        logistic.chart({"r": [1]})
    with pytest.raises(hpgen.InputError, match="GB"):
        logistic.chart({"r": np.ones(10**6), "K": np.ones(10**6)})


def test_a_slow_or_incommensurate_season_is_no_short_period():
    seasonal = a_map({"N": 0.5}, {"N": "N*exp(1 - N/(1 + s*cos(2*pi*t/w)))"}, {"s": 0.1, "w": 1})
    found = seasonal.chart({"s": [0, 0.01, 0.1], "w": [12, 365, 2**0.5]})
    assert found.period.tolist() == [[1, 1, 1], [12, 0, 0], [12, 0, 0]]
    assert set(found.regime[1:, 1:].ravel()) == {"undecided"}


def test_rest_within_one_season_is_no_fixed_point():
    equation = "N*exp(r*(1 - N/where(sin(2*pi*t/w) > 0, 1, 2)))"
    found = a_map({"N": 0.5}, {"N": equation}, {"r": 1, "w": 1}).chart({"r": [1, 2.2], "w": [365, 700]})
    assert set(found.regime.ravel()) == {"undecided"}


def test_a_deep_trough_is_no_rest():
    """Ricker's map has no stable fixed point past r = 2, nor with a lag d past r = 2 cos(d pi/(2d + 1))."""
    ricker = a_map({"x": 0.3}, {"x": "x*exp(r*(1 - x(t - d)))"}, {"r": 1, "d": 1})
    r, d = np.linspace(0.1, 7, 400), np.arange(7)
    chart = ricker.chart({"r": r, "d": d})
    stable = r[:, None] < 2 * np.cos(d * np.pi / (2 * d + 1))
    assert not (chart.regime == "fixed point")[~stable].any()
    assert (chart.regime == "fixed point")[stable].mean() > 0.9


def test_a_period_of_outbreaks_holds_for_the_whole_orbit():
    ricker = a_map({"x": 0.3}, {"x": "x*exp(r*(1 - x/K))"}, {"r": 1, "K": 1})
    r = np.linspace(4, 7, 3000)
    periods = ricker.chart({"r": r, "K": [1]}).period[:, 0]
    assert periods.any()
    orbits = ricker.simulate(2000, params={"r": r[periods > 0]})["x"]
    for orbit, period in zip(orbits, periods[periods > 0], strict=True):
        np.testing.assert_allclose(orbit[-period:], orbit[-2 * period : -period], rtol=0.02)


def test_a_plateau_that_a_lag_ends_is_no_rest():
    """The relay holds each level for d + 1 generations."""
    relay = a_map({"x": 0.3}, {"x": "where(x(t - d) < 1, 2, low)"}, {"low": 0.2, "d": 1})
    found = line(relay, "d", [3, 12, 25, 31, 40], "low")
    assert found == [("periodic", 8), ("periodic", 26), ("periodic", 52), ("periodic", 64), ("undecided", 0)]


@pytest.mark.slow
def test_a_period_does_not_depend_on_the_order_of_the_variables():
    """The orbit repeats with its forcing, and has two maxima of N and one of P in that time."""
    equations = {"N": "2*N*(1 + 0.3*cos(t) + q*cos(2*t) - N) - N*P", "P": "0.4*N*P - d*P"}
    for order in ("NP", "PN"):
        seasonal = a_flow(dict.fromkeys(order, 0.5), equations, {"q": 0.3, "d": 0.2})
        assert line(seasonal, "q", [0.3], "d") == [("periodic", 1)]


@pytest.mark.slow
def test_closed_orbits_with_deep_troughs_are_no_extinction():
    closed = a_flow({"N": 1, "P": 0.5}, {"N": "a*N - N*P", "P": "N*P - a*P"}, {"a": 1})
    assert (closed.chart({"a": [1], "N": [10, 100, 300]}).regime == "periodic").all()


@pytest.mark.slow
def test_a_late_change_is_waited_for():
    """From T on a rare population multiplies by e/10. A change beyond all patience gives no verdict."""
    sprayed = a_map({"N": 0.5}, {"N": "N*exp(1 - N)*where(t > T, q, 1)"}, {"T": 1, "q": 0.1})
    regimes = [regime for regime, _ in line(sprayed, "T", [100, 5000, 1e12], "q")]
    assert regimes == ["extinction", "extinction", "undecided"]
    ramped = a_flow({"N": 0.5}, {"N": "N*(1 - N) - (1 - exp(-t/T))*N/2"}, {"T": 1})
    np.testing.assert_allclose(ramped.orbit_diagram("T", [1, 1e9])["N"], 0.5, rtol=1e-6)
