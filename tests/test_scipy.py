"""scipy's solvers are right for densities of any size, and end with a cause where they cannot go on."""

import numpy as np
import pytest
from helpers import a_flow

import hpgen

METHODS = ["LSODA", "BDF", "Radau", "RK45", "RK23", "DOP853"]
pytestmark = pytest.mark.parametrize("method", METHODS)


def predation():
    return a_flow({"R": 100, "C": 50}, {"R": "2*R - 0.5*R*C", "C": "0.2*R*C - 0.6*C"})


def test_growth_from_a_tiny_start(method):
    run = a_flow({"N": 2e-22}, {"N": "5*N*(1 - N)"}).simulate(10, method=method, every=100)
    np.testing.assert_allclose(run["N"], 1 / (1 + (1 / 2e-22 - 1) * np.exp(-5 * run.t)), rtol=1e-4)


@pytest.mark.parametrize(("consumers", "peaks"), [(50, [38.892, 77.863]), (20, [27.153, 54.377, 81.601])])
def test_returns_from_deep_troughs(method, consumers, peaks):
    """The times are from DOP853 at rtol 1e-12 on the logarithms."""
    run = predation().simulate(100, dt=0.05, method=method, initial={"C": consumers})
    prey = run["R"]
    assert run.t[1:-1][(prey[1:-1] > prey[:-2]) & (prey[1:-1] > prey[2:])] == pytest.approx(peaks, abs=0.05)


def test_densities_with_inflows_in_any_units(method):
    chain = a_flow({"A": 1, "B": 0, "C": 0}, {"A": "-A", "B": "k*A - B", "C": "k*B - C"}, {"k": 1e-15})
    run = chain.simulate(50, dt=5, method=method, rtol=1e-7)
    np.testing.assert_allclose(run["C"], 1e-30 * run.t**2 / 2 * np.exp(-run.t), rtol=1e-3)


def test_an_atol_that_swallows_a_density_warns(method):
    decay = a_flow({"N": 1}, {"N": "-N"})
    with pytest.warns((hpgen.StepWarning, hpgen.StatusWarning)) as caught:
        run = decay.simulate(60, dt=1, method=method, atol=1e-6)
    messages = " ".join(str(item.message) for item in caught)
    assert "leave out atol" in messages
    assert "boundary" not in messages
    assert run.status.ok <= (run["N"] >= 0).all()
    assert decay.simulate(60, dt=1, method=method)["N"][-1] == pytest.approx(np.exp(-60), rel=1e-5, abs=0)


def test_a_harvest_that_overdraws_is_negative(method):
    with pytest.warns(hpgen.StatusWarning, match="went negative"):
        run = a_flow({"N": 1}, {"N": "-1"}).simulate(2, dt=0.5, method=method)
    np.testing.assert_allclose(run["N"], 1 - run.t, atol=1e-7)


def test_sliding_ends_with_its_cause(method):
    harvest = a_flow({"N": 0.1}, {"N": "N*(1 - N) - where(N > 0.5, 0.6*N, 0)"})
    with pytest.warns(hpgen.StatusWarning, match="along a switch: leave out method"):
        status = harvest.simulate(20, method=method).status
    assert (status.kind, status.time) == ("chattered", pytest.approx(np.log(9), abs=0.1))


@pytest.mark.parametrize(("width", "before"), [(1 / 365, 1), (1e-9, 0)])
def test_a_short_pulse_is_found(method, width, before):
    equations = {"N": "where(first <= t < first + w, 10/w, 0) - 0.2*N"}
    release = a_flow({"N": 1}, equations, {"first": 70 / 365, "w": 1})
    run = release.simulate(1, method=method, params={"w": width}, initial={"N": before})
    expected = before * np.exp(-0.2) + 50 / width * np.expm1(0.2 * width) * np.exp(-0.2 * (1 - 70 / 365))
    assert run["N"][-1] == pytest.approx(expected, rel=1e-5)


def test_a_narrow_smooth_pulse_is_found(method):
    run = a_flow({"N": 1}, {"N": "1e4*exp(-(1e4*(t - 0.3137))^2)"}).simulate(1, method=method)
    assert run["N"][-1] == pytest.approx(1 + np.sqrt(np.pi), rel=1e-5)


@pytest.mark.slow
def test_stiffness_is_solved_or_ends_at_the_limit_of_work(method):
    stiff = a_flow({"x": 1, "y": 0}, {"x": "-x", "y": "1e7*(x - y)"})
    if method in METHODS[:3]:
        assert stiff.simulate(1, method=method)["y"][-1] == pytest.approx(np.exp(-1), rel=1e-5)
    else:
        with pytest.warns(hpgen.StatusWarning, match="stiff model: leave out method"):
            assert stiff.simulate(1, method=method).status.kind == "exhausted"
