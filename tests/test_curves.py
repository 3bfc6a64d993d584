"""Curves of bifurcations over two parameters, against their closed forms."""

import json

import numpy as np
import pytest
from helpers import a_flow, cli, model, real, signed, spec_path

import hpgen


@pytest.mark.slow
def test_a_hopf_curve_ends_at_the_bogdanov_takens_point():
    equations = {"x": "y", "y": "a + b*x + x^2 - x*y"}
    normal = a_flow({"x": real(0), "y": real(0)}, equations, {"a": signed(0), "b": signed(0)})
    found = normal.bifurcation_curves({"a": (-1, 1.1), "b": (-2, 1.5)})
    fold, hopf = sorted(found, key=lambda curve: curve.kind)
    assert (fold.kind, hopf.kind, found.gaps) == ("fold", "hopf", ())
    np.testing.assert_allclose(fold["a"], fold["b"] ** 2 / 4, atol=1e-9)
    assert sorted(fold["b"][[0, -1]]) == [-2, 1.5]
    # For b > 0 the line a = 0 holds neutral saddles.
    np.testing.assert_allclose([hopf["a"], hopf.frequency**2 + hopf["b"]], 0, atol=1e-9)
    assert (hopf["b"].min(), hopf["b"].max()) == pytest.approx((-2, 0), abs=1e-6)
    assert "a Bogdanov-Takens point" in hopf.ends
    assert (hopf.coefficient < 0).all()


@pytest.mark.slow
def test_a_fold_curve_passes_through_its_cusp():
    cubic = a_flow({"x": real(1)}, {"x": "p + q*x - x^3"}, {"p": 1, "q": 1})
    (fold,) = cubic.bifurcation_curves({"p": (-1, 1), "q": (-1, 1.5)})
    x = fold["x"]
    np.testing.assert_allclose(
        [fold["p"], fold["q"], fold.coefficient], [-2 * x**3, 3 * x**2, -3 * x], atol=1e-9
    )
    assert x[0] == pytest.approx(-x[-1])


@pytest.mark.slow
def test_the_henon_map():
    flip, fold, circle, second = model("henon").bifurcation_curves(
        {"a": (-2, 4), "b": (-1.3, 0.8)}, period=[1, 2]
    )[:4]
    np.testing.assert_allclose(flip["a"], 3 * (1 - flip["b"]) ** 2 / 4, atol=1e-9)
    np.testing.assert_allclose(fold["a"], -((1 - fold["b"]) ** 2) / 4, atol=1e-9)
    np.testing.assert_allclose(second["a"], (5 - 6 * second["b"] + 5 * second["b"] ** 2) / 4, atol=1e-9)
    np.testing.assert_allclose(circle["b"], -1, atol=1e-9)
    assert (flip.changes_stability == (flip["b"] > -1)).all()


@pytest.mark.slow
def test_a_neimark_sacker_curve_ends_at_strong_resonances():
    linear = {"x": real(1), "y": real(1)}
    plane = hpgen.load(
        {
            "time": "discrete",
            "variables": linear,
            "parameters": {"trace": 1, "det": 1},
            "equations": {"x": "trace*x - det*y", "y": "x"},
        }
    )
    (circle,) = (
        c for c in plane.bifurcation_curves({"trace": (-3, 3), "det": (0.2, 2)}) if c.kind == "neimark-sacker"
    )
    assert circle.ends == ("a 1:2 resonance", "a 1:1 resonance")
    np.testing.assert_allclose(circle["trace"], 2 * np.cos(circle.frequency), atol=1e-9)


@pytest.mark.slow
def test_hopf_curves_of_a_delay_equation():
    found = model("mackey_glass").bifurcation_curves({"tau": (0, 2.5), "n": (3, 12)})
    assert len(found) == 2
    for turn, curve in enumerate(sorted(found, key=lambda curve: curve["tau"].min())):
        slope = curve["n"] / 2 - 1
        angle = np.arccos(-1 / slope) + 2 * np.pi * turn
        np.testing.assert_allclose(curve["tau"], angle / np.sqrt(slope**2 - 1), rtol=1e-9)
        assert (curve.changes_stability == (turn == 0)).all()


@pytest.mark.slow
def test_the_lorenz_system():
    pitchfork, *hopfs = model("lorenz").bifurcation_curves({"rho": (0.1, 60), "sigma": (1, 30)})
    np.testing.assert_allclose(pitchfork["rho"], 1, rtol=1e-9)
    assert len(hopfs) == 2
    for hopf in hopfs:
        sigma = hopf["sigma"]
        np.testing.assert_allclose(hopf["rho"], sigma * (sigma + 17 / 3) / (sigma - 11 / 3), rtol=1e-9)


@pytest.mark.slow
def test_curves_lie_on_the_borders_of_the_chart(tmp_path):
    beddington, spans = model("beddington"), {"r": (1.5, 2.7), "b": (0.5, 3)}
    found = beddington.bifurcation_curves(spans)
    (flip,) = (curve for curve in found if curve.changes_stability.all())
    chart = beddington.chart({name: np.linspace(*span, 60) for name, span in spans.items()}, until=20_000)
    order = np.argsort(flip["b"])
    beyond = chart.axes["r"][:, None] - np.interp(chart.axes["b"], flip["b"][order], flip["r"][order])
    assert ((chart.regime == "fixed point") == (beyond < 0))[abs(beyond) > 0.005].all()
    assert len(found.plot(tmp_path / "curves.png", over=chart).axes[0].collections) == 1
    found.save(tmp_path / "curves.npz")
    assert repr(hpgen.load_result(tmp_path / "curves.npz")) == repr(found)
    assert len(found.to_pandas()) == sum(len(curve["r"]) for curve in found)
    with pytest.raises(hpgen.InputError, match="two parameters"):
        beddington.bifurcation_curves({"r": None})


@pytest.mark.slow
def test_the_command_line():
    done = cli("bifurcations", spec_path("rosenzweig_macarthur"), "K", "m=0.05:1", "--json")
    assert [curve["kind"] for curve in json.loads(done.stdout)["curves"]] == ["transcritical", "hopf"]
