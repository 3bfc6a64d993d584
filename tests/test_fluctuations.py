"""The linear theory of noise, against closed forms, quadrature made elsewhere, and the ensemble."""

import json

import numpy as np
import pytest
from helpers import REFERENCE, a_flow, a_map, cli, model, real, signed, spec_path
from scipy.integrate import quad, trapezoid

import hpgen

BY_TAU = REFERENCE["hyperparasitism_delay"]["variances_by_tau"]


def delayed(equation, **parameters):
    return a_flow({"x": real(0)}, {"x": equation}, parameters, noise=["xi"])


def test_reference_variances():
    loaded = model("hyperparasitism_delay")
    along = loaded.variances("tau", list(map(float, BY_TAU)))
    for k, (tau, expected) in enumerate(BY_TAU.items()):
        covariance = loaded.covariance(loaded.equilibria(params={"tau": float(tau)}, prove=False)[-1])
        np.testing.assert_allclose(np.diag(covariance), list(expected.values()), rtol=1e-6)
        np.testing.assert_allclose(along.covariance[k], covariance, rtol=1e-9)
    np.testing.assert_allclose(model("hyperparasitism_noise").covariance(), along.covariance[0], rtol=1e-12)


@pytest.mark.parametrize("angle", [0, 1e-6, 0.01, 1, 1.5, 1.5707, np.pi / 2 - 1e-7])
@pytest.mark.parametrize("b", [1e-3, 40])
def test_the_delayed_linear_equation_up_to_its_resonance(angle, b):
    linear = delayed("-b*x(t - tau) + 0.3*xi", b=1, tau=1)
    found = linear.covariance({"x": 0}, params={"b": b, "tau": angle / b})
    assert found[0, 0] == pytest.approx(0.09 * (1 + np.sin(angle)) / (2 * b * np.cos(angle)), rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("a", "b", "tau"), [(1, 0.5, 2), (1, 0.99, 60), (1000, 3, 10), (1, -0.999, 5)])
def test_damping_beside_a_delay(a, b, tau):
    """From the covariance's own equation, C'(s) = -a C(s) - b C(tau - s), with C'(0) = -1/2."""
    rate = np.sqrt(a * a - b * b)
    ratio = -(a + b * np.exp(-rate * tau) - rate) / (b + (a + rate) * np.exp(-rate * tau))
    end = ratio * np.exp(-rate * tau)
    found = delayed("-a*x - b*x(t - tau) + xi", a=a, b=signed(b), tau=tau).covariance()
    assert found[0, 0] == pytest.approx((1 + end) / (2 * rate * (1 - end)), rel=1e-6)


@pytest.mark.slow
def test_several_lags():
    two = delayed("-x/2 - 0.4*x(t - 1) - 0.3*x(t - tau) + xi", tau=2.7)

    def spectrum(w):
        return 1 / abs(1j * w + 0.5 + 0.4 * np.exp(-1j * w) + 0.3 * np.exp(-2.7j * w)) ** 2

    expected = sum(quad(spectrum, 5 * k, 5 * k + 5, epsabs=1e-13)[0] for k in range(600)) + 1 / 3000
    assert two.covariance()[0, 0] == pytest.approx(expected / np.pi, rel=1e-6)
    merged = delayed("-x/2 - 0.7*x(t - 1) + xi").covariance()
    for tau in (1, 1 + 1e-7):
        np.testing.assert_allclose(two.covariance(params={"tau": tau}), merged, rtol=1e-6)


def test_a_delay_that_only_feeds_forward():
    """y follows x, whose covariance is exp(-|s|)/2, a time 3 later."""
    chain = a_flow({"x": real(0), "y": real(0)}, {"x": "-x + xi", "y": "x(t - 3) - 2*y"}, noise=["xi"])
    np.testing.assert_allclose(
        chain.covariance(), [[1 / 2, np.exp(-3) / 6], [np.exp(-3) / 6, 1 / 12]], rtol=1e-6
    )


def test_maps_with_a_lag_and_noise_within_a_function():
    """The deviations obey u' = u - r u(t - 1) + s xi."""
    ricker = a_map({"x": 1}, {"x": "x*exp(r*(1 - x(t - 1)) + s*xi)"}, {"r": 0.6, "s": 0.1}, noise=["xi"])
    variance = 0.01 * 1.6 / (0.4 * (1.6**2 - 1))
    assert ricker.covariance()[0, 0] == pytest.approx(variance, rel=1e-12)
    density = ricker.spectral_density(frequencies=np.linspace(-np.pi, np.pi, 400))
    assert trapezoid(density["x"], density.frequencies) == pytest.approx(variance, rel=1e-10)


def test_one_source_in_two_equations_and_units_far_apart():
    equations = {"x": "1 - x + xi", "y": "1e12*x - 3*y + 1e12*xi"}
    found = a_flow({"x": 1, "y": 1e12}, equations, noise=["xi"]).covariance()
    np.testing.assert_allclose(found, [[1 / 2, 3e12 / 8], [3e12 / 8, 7e24 / 24]], rtol=1e-12)


def test_the_spectrum_of_a_delay_equation(tmp_path):
    density = delayed("-x(t - 1.5) + 2*xi").spectral_density()
    w = density.frequencies
    np.testing.assert_allclose(density["x"], 2 / np.pi / (1 + w * w - 2 * w * np.sin(1.5 * w)), rtol=1e-10)
    density.save(tmp_path / "density.npz")
    assert repr(hpgen.load_result(tmp_path / "density.npz")) == repr(density)
    assert density.plot(tmp_path / "density.png").axes[0].get_yscale() == "log"


@pytest.mark.slow
def test_the_ensemble_matches_the_theory_at_small_noise(tmp_path):
    loaded, taus, params = model("hyperparasitism_delay"), np.array([0.0, 1, 3, 8, 15]), {"sigma": 0.002}
    theory = loaded.variances("tau", taus, params=params)
    start = {name: values[0] for name, values in theory.states.items()}
    ensemble = loaded.ensemble(
        500, paths=512, transient=200, dt=0.001, params=params | {"tau": taus}, initial=start, seed=3
    )
    for name in loaded.variables:
        error = ensemble.stationary.variance_error[name]
        assert (abs(ensemble.stationary.variance[name] - theory[name]) < 3.5 * error).all()
        assert (error < 0.012 * theory[name]).all()
    assert len(theory.plot(tmp_path / "both.png", over=ensemble).axes[0].containers) == 1


@pytest.mark.slow
def test_an_equilibrium_moves_with_the_parameters():
    bistable = a_flow({"x": real(1)}, {"x": "p*x - x^3 + xi/10"}, {"p": 1}, noise=["xi"])
    with pytest.raises(hpgen.InputError, match="several equilibria are stable"):
        bistable.covariance()
    lower = bistable.equilibria()[0]
    assert bistable.covariance(lower, params={"p": 2})[0, 0] == pytest.approx(0.01 / 8)
    along = bistable.variances("p", np.linspace(0.2, 5, 25), equilibrium=lower)
    np.testing.assert_allclose([along.states["x"], along["x"]], [-(along.values**0.5), 0.0025 / along.values])


def test_unstable_values_are_left_out_with_a_warning():
    with pytest.warns(hpgen.StatusWarning, match="2 of 4"):
        along = delayed("-x(t - tau) + xi", tau=1).variances("tau", [1, 1.5, 1.6, 2])
    assert np.isnan(along["x"]).tolist() == [False, False, True, True]


def test_refusals():
    noisy = model("hyperparasitism_noise")
    found = noisy.equilibria()
    for call, message in (
        (lambda: noisy.covariance(found[2]), "is unstable"),
        (lambda: noisy.spectral_density(found[0]), "no Jacobian"),
        (lambda: noisy.covariance(params={"k": 20}), "no equilibrium is stable"),
        (lambda: noisy.covariance(found[3], params={"c": 0.1}), "no equilibrium near"),
        (lambda: noisy.covariance({"x": 1}), "no value for y"),
        (lambda: delayed("-x(t - pi/2) + xi").covariance([0]), "border of stability"),
        (lambda: model("allee").covariance(), "has no noise"),
    ):
        with pytest.raises(hpgen.InputError, match=message):
            call()


@pytest.mark.slow
def test_the_command_line():
    path = spec_path("hyperparasitism_delay")
    matrix = json.loads(cli("covariance", path, "--set", "tau=3", "--json").stdout)["covariance"]
    assert matrix[0][0] == pytest.approx(BY_TAU["3"]["x"], rel=1e-6)
    along = json.loads(cli("variances", path, "tau=[8,15]", "--json").stdout)["arrays"]
    assert along["var(z)"] == pytest.approx([BY_TAU["8"]["z"], BY_TAU["15"]["z"]], rel=1e-6)
    assert cli("spectral-density", path, "--frequencies", "0:1:5").stdout.count("\n") == 6
    refused = cli("covariance", path, "--near", "x=0.6", "--near", "y=1.7", "--near", "z=0")
    assert (refused.returncode, "unstable" in refused.stderr) == (2, True)
