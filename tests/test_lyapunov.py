import numpy as np
import pytest
from helpers import REFERENCE, a_flow, a_map, model, real, signed
from scipy.special import lambertw

import hpgen


def test_henon():
    """Sprott, Common Chaotic Systems."""
    found = model("henon").lyapunov(4_000_000, transient=1000)
    assert (abs(found.exponents - [0.41922, -1.62319]) < 4 * found.error).all()
    assert found.error.max() < 4e-4
    assert found.exponents.sum() == pytest.approx(np.log(0.3), abs=1e-11)


def test_lorenz():
    found = model("lorenz").lyapunov(40_000, dt=0.005, transient=50)
    np.testing.assert_allclose(found.exponents, [0.9056, 0, -14.5723], atol=0.004)
    assert found.exponents.sum() == pytest.approx(-41 / 3, abs=1e-4)


def test_the_errors_match_the_scatter_between_orbits():
    found = model("henon").lyapunov(20_000, initial={"x": np.linspace(0, 0.2, 600)})
    assert np.sqrt((found.error[:, 0] ** 2).mean()) == pytest.approx(found.exponents[:, 0].std(), rel=0.12)


def test_logistic_map_in_closed_form():
    found = model("logistic").lyapunov(200_000, params={"r": [2.5, 3.2, 4]})
    np.testing.assert_allclose(found.exponents[:, 0], np.log([0.5, 0.16**0.5, 2]), atol=1e-4)


def test_at_an_equilibrium_they_are_its_eigenvalues():
    expected = np.array(REFERENCE["hyperparasitism"]["equilibria"][-1]["eigenvalues"])[:, 0]
    np.testing.assert_allclose(
        model("hyperparasitism").lyapunov(20_000, dt=0.05).exponents, expected, atol=1e-4
    )


def test_the_same_as_numpys_qr_along_a_chaotic_orbit():
    chaotic, params = model("beddington"), {"r": 3.3}
    run, basis, logs = chaotic.simulate(3000, params=params), np.eye(2), []
    for matrix in chaotic.jacobian(np.c_[run["H"], run["P"]][:-1], params=params):
        basis, upper = np.linalg.qr(matrix @ basis)
        logs.append(np.log(abs(np.diag(upper))))
    found = chaotic.lyapunov(3000, transient=1000, params=params)
    np.testing.assert_allclose(found.exponents, np.mean(logs[1000:], axis=0), atol=1e-9)


@pytest.mark.slow
def test_a_singular_jacobian_gives_minus_infinity():
    absent = model("stocking").lyapunov(1000, params={"u": 2}, initial={"x": 0})
    assert absent.exponents.tolist() == [pytest.approx(np.log(3) - 2), -np.inf]
    assert not np.isnan(absent.error).any()
    assert model("logistic").lyapunov(100, params={"r": 2}, initial={"x": 0.5}).exponents == -np.inf
    flat = a_map({"x": 0.3, "y": 0.1}, {"x": "2.3*(x + y)*(1 - x - y)", "y": "0.9*(x + y)*(1 - x - y)"})
    assert flat.lyapunov(2000).exponents.tolist() == [pytest.approx(np.log(0.4)), -np.inf]


def test_a_critical_point_in_the_transient_is_forgotten():
    assert model("logistic").lyapunov(2000, initial={"x": 0.5}).exponents == pytest.approx(np.log(0.4))


def test_exponents_far_apart():
    graded = a_map({"x": real(0), "y": real(0)}, {"x": "1e-60*(x + 2*y)", "y": "x + y/2"})
    np.testing.assert_allclose(graded.lyapunov(100).exponents, np.log([0.5, 3e-60]), rtol=1e-12)


def test_lost_orbits_and_missing_jacobians_are_marked():
    with pytest.warns(hpgen.StatusWarning, match="overflowed"):
        found = model("henon").lyapunov(1000, initial={"x": [0.1, 9]})
    assert np.isnan(found.exponents).all(axis=1).tolist() == [False, True]
    with pytest.warns(hpgen.StatusWarning, match="no Jacobian"):
        assert model("hyperparasitism").lyapunov(10, initial={"y": 0, "z": 0}).status.kind == "singular"


@pytest.mark.slow
@pytest.mark.parametrize("method", ["rk4", "euler"])
def test_a_delay_equation_at_rest(method):
    linear = a_flow({"x": real(0)}, {"x": "-a*x(t - tau)"}, {"a": 1, "tau": 1})
    lags = np.array([0.003, 0.25, 1, 2.337])
    coarse, fine = (
        linear.lyapunov(4000, dt=dt, params={"tau": lags}, method=method).exponents[:, 0]
        for dt in (0.01, 0.005)
    )
    # Richardson's rule removes Euler's own error of first order.
    np.testing.assert_allclose(2 * fine - coarse, lambertw(-lags).real / lags, atol=6e-4)
    assert [
        linear.lyapunov(4000, dt=0.005, params={"tau": lag}, method=method).exponents[0] for lag in lags
    ] == fine.tolist()


@pytest.mark.slow
def test_several_exponents_with_a_delay():
    delayed, params = model("hyperparasitism_delay"), {"sigma": 0, "tau": 3}
    expected = delayed.equilibria(params=params)[-1].eigenvalues[:3].real
    np.testing.assert_allclose(
        delayed.lyapunov(20_000, dt=0.05, params=params, method="rk4").exponents, expected, atol=2e-4
    )
    roots = abs(np.roots([1, -1, 0, 0.5])).max()
    assert model("delayed_ricker").lyapunov(50_000, params={"s": 0}).exponents == pytest.approx(
        np.log(roots), abs=1e-4
    )


@pytest.mark.slow
@pytest.mark.parametrize(("calculus", "expected"), [("ito", -0.3 - 0.32), ("stratonovich", -0.3)])
def test_along_a_noisy_orbit(calculus, expected):
    """Geometric Brownian motion has the exponent a - s^2/2."""
    growth = a_flow(
        {"x": real(0)}, {"x": "a*x + s*x*xi"}, {"a": signed(-0.3), "s": 0.8}, noise=["xi"], calculus=calculus
    )
    found = growth.lyapunov(1000, dt=0.002, paths=200, seed=1, method="milstein")
    assert found.exponents.shape == (200, 1)
    assert found.exponents.mean() == pytest.approx(expected, abs=0.007)


def test_bad_arguments():
    with pytest.raises(hpgen.InputError, match="no time after the transient"):
        model("henon").lyapunov(100, transient=100)
    with pytest.raises(hpgen.InputError, match="simulate alone"):
        model("lorenz").lyapunov(100, method="LSODA")
