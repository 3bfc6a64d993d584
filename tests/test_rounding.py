"""An orbit that rounding has trapped is marked. One that the model or the user put there is not."""

import numpy as np
import pytest
from helpers import a_flow, a_map

import hpgen


def status(call, *arguments, **options):
    with pytest.warns(hpgen.StatusWarning):
        return call(*arguments, **options).status


def ricker(extra=""):
    return a_map({"N": 0.5}, {"N": f"N*exp(r*(1 - N)){extra}"}, {"r": 8})


def logistic():
    return a_map({"N": 0.5}, {"N": "r*N*(1 - N)"}, {"r": 4})


def test_a_crash_below_the_smallest_double():
    """The logarithm changes by r (1 - N), so it never leaves (-1085, 5)."""
    for call, options in (
        (ricker().simulate, {"every": 1}),
        (ricker().simulate, {"every": 7000}),
        (ricker().lyapunov, {}),
    ):
        found = status(call, 20_000, **options)
        assert (found.kind, found.variable, found.ok) == ("underflow", "N", False)
        assert found.time == pytest.approx(32, abs=1)


def test_a_point_has_the_same_status_in_a_batch():
    rates = np.linspace(7, 9, 70)
    batch = status(ricker().simulate, 500, params={"r": rates})
    # The deepest trough, exp(2 r - 1 - exp(r - 1))/r, is a normal double for r up to 7.58.
    assert batch.ok[rates < 7.5].all()
    for place in np.flatnonzero(~batch.ok)[::9]:
        alone = status(ricker().simulate, 500, params={"r": rates[place]})
        assert (alone.kind, alone.time) == (batch.kind[place], batch.time[place])


def test_an_ensemble_counts_its_underflows():
    noisy = a_map({"N": 0.5}, {"N": "N*exp(r*(1 - N) + s*xi)"}, {"r": 9, "s": 0.5}, noise=["xi"])
    assert status(noisy.ensemble, 2000, paths=40, seed=1).kind == "underflow"
    dying = a_map({"N": 0.5}, {"N": "N*exp(-0.2 - N + xi)"}, noise=["xi"]).ensemble(9000, paths=200, seed=1)
    assert (dying.mean["N"][-1] < 1e-300, dying.troubled) == (True, 0)


def test_a_heteroclinic_cycle_outlasts_the_doubles():
    equations = {
        "x": "x*(1 - x - 0.8*y - 1.3*z)",
        "y": "y*(1 - y - 0.8*z - 1.3*x)",
        "z": "z*(1 - z - 0.8*x - 1.3*y)",
    }
    cycle = a_flow({"x": 0.6, "y": 0.6, "z": 0.1}, equations)
    assert status(cycle.simulate, 16_000, every=100, method="rk4").kind == "underflow"
    assert cycle.simulate(4000, every=100, method="rk4", initial={"z": 0}, dt=0.1).status.ok


def test_what_the_model_ends_is_ok():
    assert logistic().simulate(3000, params={"r": 0.5}).status.ok
    for formula in ("max(0, 2*N*(1 - N) - 0.6*N^2 - 0.9*N^3 - N^4*9)", "where(N > 0.9, 0, 1.5*N)"):
        run = a_map({"N": 0.5}, {"N": formula}).simulate(100)
        assert (run["N"][-1], run.status.kind) == (0, "ok")
    biennial = a_map({"J": 1, "A": 0}, {"J": "3*A/(1 + A)", "A": "J"})
    assert biennial.simulate(200).status.ok
    assert status(ricker("*where(N > 1000, 0, 1)").simulate, 100).kind == "underflow"


def test_landing_on_a_repeller():
    found = status(logistic().simulate, 100, initial={"N": [0.5, 0.25, 0.75, 0, 0.3]})
    assert found.kind.tolist() == ["unstable", "unstable", "ok", "ok", "ok"]
    assert found.time[:2].tolist() == [2, 1]
    assert logistic().simulate(2000, params={"r": np.linspace(0.1, 3.99, 300)}).status.ok.all()
    tent = a_map({"x": 0.3141592653589793}, {"x": "2*min(x, 1 - x)"})
    assert status(tent.simulate, 200).kind == "unstable"


def test_the_exponent_is_that_of_the_attractor():
    found = logistic().lyapunov(20_000, initial={"N": [0.5, 0.25, 0.75]})
    np.testing.assert_allclose(found.exponents[:2, 0], np.log(2), atol=1e-3)
    assert found.status.ok.all()


def test_an_allele_that_rounding_has_fixed():
    """Its odds double for 100 generations and then halve, so it should be back at 1/2 after 200."""
    allele = a_map({"p": 0.5}, {"p": "w*p/(w*p + (1 - p))"}, definitions={"w": "where(t < 100, 2, 1/2)"})
    assert status(allele.simulate, 200, initial={"p": [0.5, 1]}).kind.tolist() == ["unstable", "ok"]
