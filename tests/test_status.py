"""Trouble is marked, reported once, and kept from other points. Small densities and 0/0 are no trouble."""

import mpmath
import numpy as np
import pytest
from helpers import a_flow, a_map, model, real

import hpgen


def marked(loaded, *arguments, **options):
    with pytest.warns(hpgen.StatusWarning) as caught:
        run = loaded.simulate(*arguments, **options)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    return run


def test_each_kind_with_its_time():
    growth = a_map({"x": 1, "y": real(0)}, {"x": "r*x - h", "y": "sqrt(n - t)"}, {"r": 1, "h": 1, "n": 100})
    run = marked(growth, 9, params={"r": [2, 1, 1e100, 2], "h": [1, 0.3, 0, 1], "n": [100, 100, 100, 4]})
    assert run.status.kind.tolist() == ["ok", "negative", "overflow", "undefined"]
    assert run.status.ok.tolist() == [True, False, False, False]
    assert run.status.time[1:].tolist() == [4, 4, 6]
    assert run.status.variable.tolist() == ["", "x", "x", "y"]
    assert run["x"][1, -1] == pytest.approx(1 - 9 * 0.3)


def test_a_lost_point_spoils_no_other():
    rates = np.where(np.arange(64) % 3, 2.0, 1e4)
    run = marked(model("allee"), 50, params={"r": rates})
    assert (run["H"][rates == 2] == model("allee").simulate(50)["H"]).all()
    assert (run.status.ok == (rates == 2)).all()


def test_boundaries():
    walk = a_map({"x": 1}, {"x": "x + where(t < 2, -0.75, 1)"})
    assert marked(walk, 4)["x"].tolist() == [1, 0.25, -0.5, 0.5, 1.5]
    absorbed, reflected = (walk.simulate(4, boundary=choice) for choice in ("absorb", "reflect"))
    assert (absorbed["x"].tolist(), absorbed.status.kind, absorbed.status.time) == (
        [1, 0.25, 0, 1, 2],
        "absorbed",
        2,
    )
    assert (reflected["x"].tolist(), reflected.status.kind) == ([1, 0.25, 0.5, 1.5, 2.5], "reflected")


@pytest.mark.parametrize("method", ["rk4", "LSODA", "RK45", "Radau"])
def test_blow_up_in_finite_time(method):
    run = marked(a_flow({"x": 1}, {"x": "x^2"}), 2, method=method, initial={"x": [1, 0.1]})
    assert run.status.ok.tolist() == [False, True]
    assert run.status.time[0] == pytest.approx(1, abs=0.05)
    assert run["x"][1, -1] == pytest.approx(1 / 8, rel=1e-6)


SMALL = {
    "1 - exp(-a*x)": lambda x, a: -mpmath.expm1(-a * x),
    "1 - (1 + a*x/0.8)^(-0.8)": lambda x, a: -mpmath.expm1(-0.8 * mpmath.log1p(a * x / 0.8)),
    "log(1 + a*x)": lambda x, a: mpmath.log1p(a * x),
    "(1 - exp(-a*x))/x": lambda x, a: -mpmath.expm1(-a * x) / x,
    "3*exp(a*x) - 3": lambda x, a: 3 * mpmath.expm1(a * x),
    "a - a*exp(-x)": lambda x, a: -a * mpmath.expm1(-x),
    "1 - 1/(1 + a*x)": lambda x, a: a * x / (1 + a * x),
    "exp(-a*x) - exp(-2*x)": lambda x, a: mpmath.expm1(-a * x) - mpmath.expm1(-2 * x),
}


@pytest.mark.slow
@pytest.mark.parametrize("formula", SMALL)
def test_small_densities_keep_their_digits(formula):
    densities, small = (
        10.0 ** np.array([-300, -100, -17, -9, -3, 0, 1]),
        a_map({"x": real(1)}, {"x": formula}, {"a": 0.25}),
    )
    expected = [float(SMALL[formula](mpmath.mpf(x), 0.25)) for x in densities]
    np.testing.assert_allclose(small.simulate(1, initial={"x": densities})["x"][:, 1], expected, rtol=1e-14)
    np.testing.assert_allclose(small.rhs(densities[:, None])[:, 0], expected, rtol=1e-14)


def test_zero_over_zero_takes_its_limit():
    share = a_map({"P": 0, "y": 0}, {"P": "P", "y": "(1 - exp(-a*P))/P"}, {"a": 0.25})
    assert share.simulate(1)["y"][1] == share.rhs([0, 0])[1] == 0.25
    assert share.jacobian([0, 0])[1, 0] == pytest.approx(-(0.25**2) / 2)
    assert share.jacobian([1e-12, 0])[1, 0] == pytest.approx(-(0.25**2) / 2, rel=1e-9)
    ratio = model("hyperparasitism")
    assert ratio.rhs([2, 0, 0]).tolist() == [1, 0, 0]
    run = ratio.simulate(30, initial={"y": 0, "z": 0})
    assert run["x"][-1] == pytest.approx(4)
    assert run["z"][-1] == 0


def test_zero_over_zero_without_a_limit_is_marked():
    assert marked(a_map({"x": 0, "y": 0}, {"x": "x/(x + y)", "y": "y"}), 1).status.kind == "undefined"
