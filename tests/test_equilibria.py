"""Numerical equilibria, their eigenvalues, and the proof that there are no others."""

import json

import mpmath
import numpy as np
import pytest
from helpers import REFERENCE, a_flow, a_map, cli, model, python, real, signed, spec_path
from scipy.special import lambertw

import hpgen

WITH_EQUILIBRIA = [name for name, entry in REFERENCE.items() if "equilibria" in entry]


def states(found):
    return np.array([list(item.state.values()) for item in found])


@pytest.mark.parametrize("prove", [True, False])
@pytest.mark.parametrize("name", WITH_EQUILIBRIA)
def test_reference_equilibria(name, prove):
    found = model(name).equilibria(prove=prove)
    assert found.complete == prove
    regular = [item for item in found if item.kind != "singular"]
    for item, expected in zip(regular, REFERENCE[name]["equilibria"], strict=True):
        assert item.state == pytest.approx(expected["state"], rel=1e-12, abs=0)
        np.testing.assert_allclose(
            item.eigenvalues, [complex(*z) for z in expected["eigenvalues"]], atol=1e-12
        )
        assert item.stable is expected["stable"]


def test_kinds():
    assert [(e.kind, e.shape) for e in model("allee").equilibria()] == [
        ("sink", "node"),
        ("saddle", "node"),
        ("saddle", "node"),
        ("sink", "focus"),
    ]
    assert model("nicholson_bailey").equilibria()[1].description == "source (focus)"
    centre = model("lotka_volterra").equilibria(params={"a": 0.7, "b": 0.3, "c": 0.11})[1]
    assert (centre.kind, centre.stable) == ("non-hyperbolic", None)


@pytest.mark.slow
def test_points_with_no_jacobian_are_singular():
    singular = [item for item in model("hyperparasitism").equilibria() if item.kind == "singular"]
    assert states(singular).tolist() == [[0, 0, 0], [4, 0, 0]]
    assert [item.stable for item in singular] == [None, None]
    kinked = a_map({"x": 1}, {"x": "min(2*x, 3 - x/2, 2 + (x - 2)/4)"}).equilibria()
    assert [(item.state["x"], item.kind) for item in kinked] == [(0, "source"), (2, "singular")]
    assert a_flow({"x": 1}, {"x": "max(0, x)*(1 - x)"}).equilibria()[0].eigenvalues.tolist() == [1]


@pytest.mark.parametrize("gap", [1e-4, 1e-10, 1e-15, 1e-24])
def test_both_equilibria_close_to_a_fold(gap):
    """x e^(1 - x) = 1 - gap has the roots -W(-(1 - gap)/e)."""
    folded = a_flow({"x": 1, "y": 2}, {"x": "x*exp(1 - y/2) - 1 + gap", "y": "2*x - y"}, {"gap": signed(1)})
    found = folded.equilibria(params={"gap": gap})
    with mpmath.workdps(60):
        roots = [float(-mpmath.lambertw((mpmath.mpf(repr(gap)) - 1) / mpmath.e, k).real) for k in (0, -1)]
    assert found.complete
    np.testing.assert_allclose(states(found)[:, 0], roots, rtol=1e-15)
    beyond = folded.equilibria(params={"gap": -gap})
    assert (len(beyond), beyond.complete) == (0, True)
    if gap >= 1e-10:
        np.testing.assert_allclose(
            states(folded.equilibria(params={"gap": gap}, prove=False))[:, 0], roots, rtol=1e-10
        )


def test_at_the_fold_itself_the_proof_says_where_it_stops():
    found = a_flow({"x": 1, "y": 2}, {"x": "x*exp(1 - y/2) - 1", "y": "2*x - y"}).equilibria()
    assert [(item.state, item.kind) for item in found] == [
        (pytest.approx({"x": 1, "y": 2}), "non-hyperbolic")
    ]
    assert not found.complete
    assert found.undecided[0].box["x"] == pytest.approx((1, 1))


def test_a_parameter_at_zero_where_a_closed_form_breaks_down():
    assert states(model("stocking").equilibria(params={"u": 0}))[:2].tolist() == [[0, 0], [2, 0]]
    linear = a_flow({"x": 1}, {"x": "2 - x - b*x^2"}, {"b": 1}).equilibria(params={"b": 0})
    assert (states(linear).tolist(), linear.complete) == ([[2]], True)
    without = model("beddington").equilibria(params={"b": 0})
    assert without[-1].state == pytest.approx(REFERENCE["tang_chen"]["equilibria"][-1]["state"], rel=1e-12)
    with pytest.raises(hpgen.InputError, match="undefined"):
        model("allee").equilibria(params={"K": 0})


def test_an_exchange_of_stability_gives_one_point():
    found = model("hyperparasitism").equilibria(params={"c": 0.3})
    assert found.complete
    assert (len(found), found[-1].kind) == (3, "non-hyperbolic")


def test_an_equilibrium_just_inside_the_domain():
    found = model("stocking").equilibria(params={"u": 1.0986122886681})
    assert found.complete
    assert 0 < found[-1].state["x"] < 1e-13


@pytest.mark.parametrize(
    ("name", "params"),
    [("sir", {}), ("nicholson_bailey", {"r": 1}), ("competition_map", {"b2": 2, "c1": 1, "c2": 1})],
)
def test_a_line_of_equilibria_is_never_called_complete(name, params):
    found = model(name).equilibria(params=params)
    assert not found.complete
    assert "line" in found.undecided[0].reason
    assert len(model(name).equilibria(params=params, prove=False)) <= len(found)


def test_many_roots_in_a_chosen_box():
    wave = a_flow({"x": real(1, range=[-20, 20])}, {"x": "sin(x)"})
    for found, last in ((wave.equilibria(), 6), (wave.equilibria(box={"x": (-100, 100)}), 31)):
        assert found.complete
        np.testing.assert_allclose(states(found)[:, 0], np.pi * np.arange(-last, last + 1), rtol=1e-15)
    assert wave.equilibria().box == {"x": (-20, 20)}


@pytest.mark.parametrize("size", [1e-12, 1e13])
@pytest.mark.parametrize("prove", [True, False])
def test_any_units(size, prove):
    scaled = a_flow({"x": 1, "y": 1}, {"x": "x*(1 - x/K) - a*x*y", "y": "y*(2*x/K - 1)"}, {"K": 1, "a": 1})
    found = scaled.equilibria(params={"K": size, "a": 1 / size}, prove=prove)
    np.testing.assert_allclose(states(found) / size, [[0, 0], [1, 0], [0.5, 0.5]], rtol=1e-12)
    assert [item.kind for item in found] == ["saddle", "saddle", "sink"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_competition_against_linear_algebra(seed):
    random, names = np.random.default_rng(seed), ["a", "b", "c", "d"]
    matrix = np.eye(4) + random.uniform(0, 1.1, (4, 4)).round(3) * (1 - np.eye(4))
    equations = {
        x: f"{x}*(1 - " + " - ".join(f"{w}*{y}" for w, y in zip(row, names, strict=True)) + ")"
        for x, row in zip(names, matrix, strict=True)
    }
    expected = []
    for present in map(np.flatnonzero, np.ndindex(2, 2, 2, 2)):
        state = np.zeros(4)
        state[present] = np.linalg.solve(matrix[np.ix_(present, present)], np.ones(len(present)))
        expected += [state.round(9).tolist()] * bool((state[present] > 0).all())
    for prove in (True, False):
        found = a_flow(dict.fromkeys(names, 1), equations).equilibria(prove=prove)
        assert sorted(states(found).round(9).tolist()) == sorted(expected)


def test_roots_of_a_delay_equation_are_those_of_lambert():
    for a in (0.2, 1.2, 40.0):
        found = model("wright").equilibria(params={"a": a})[1]
        exact = np.array([lambertw(-a, k) for k in range(-30, 30)])
        exact = exact[np.lexsort((-exact.imag, -exact.real.round(10)))]
        assert len(found.eigenvalues) >= max(6, (exact.real > 0).sum())
        np.testing.assert_allclose(found.eigenvalues[:6], exact[:6], rtol=1e-11)
        assert found.stable == (a < np.pi / 2)
    assert model("wright").equilibria(params={"a": np.pi / 2})[1].kind == "non-hyperbolic"


def test_a_map_with_a_lag_uses_the_enlarged_state():
    """Levin and May's bound for the delayed Ricker map is 2 cos(pi n/(2n + 1))."""
    for lag in (1, 2, 5):
        edge = 2 * np.cos(np.pi * lag / (2 * lag + 1))
        at_edge = model("delayed_ricker").equilibria(params={"r": edge, "tau": lag})[1]
        assert len(at_edge.eigenvalues) == lag + 1
        assert abs(at_edge.eigenvalues[0]) == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("prove", [True, False])
def test_a_forced_model_is_refused_until_its_forcing_is_off(prove):
    with pytest.raises(hpgen.InputError, match="depends on time"):
        model("seasonal").equilibria(prove=prove)
    assert model("seasonal").equilibria(params={"eps": 0}, prove=prove)[-1].state == pytest.approx(
        {"x": 0.5, "y": 0.875}
    )


def test_the_quick_mode_needs_no_sympy():
    script = "import sys; from generated import allee as m; "
    script += "print(len(m.equilibria(prove=False)), 'sympy' in sys.modules)"
    assert python("-c", script, cwd=spec_path("allee").parents[1]).stdout == "4 False\n"


def test_saving_tables_and_the_plot(tmp_path):
    found = model("sir").equilibria()
    found.save(tmp_path / "sir.npz")
    back = hpgen.load_result(tmp_path / "sir.npz")
    assert (repr(back), back.box, back.undecided) == (repr(found), found.box, found.undecided)
    allee = model("allee").equilibria()
    assert allee.to_pandas()["H"].tolist()[:3] == allee.to_xarray()["H"].values.tolist()[:3] == [0, 0.1, 10]
    assert allee.plot(tmp_path / "allee.png").axes[0].lines[2].get_xdata()[0] == pytest.approx(2.49)


def test_the_command_line():
    done = cli("equilibria", spec_path("allee"), "--set", "r=3.2", "--box", "H=1:20", "--json")
    result = json.loads(done.stdout)
    assert (result["complete"], result["box"]["H"], len(result["equilibria"])) == (True, [1, 20], 2)
    assert result["equilibria"][1]["eigenvalues"][0] == pytest.approx([-1.06, 0], abs=0.005)
    assert done.stderr.startswith("Proved")
    assert cli("equilibria", spec_path("allee"), "--set", "r=1:2:3").returncode == 2


@pytest.mark.parametrize("theta", [0.2, 0.73, 1, 2.5])
def test_a_power_below_one_leaves_the_origin_smooth(theta):
    origin = model("theta_ricker").equilibria(params={"theta": theta})[0]
    assert origin.eigenvalues.tolist() == pytest.approx([np.exp(1.2), 0])
    grazed = a_flow({"x": 1}, {"x": "x*(1 - (x/3)^theta - 1/(4 + x))"}, {"theta": 2})
    assert grazed.jacobian([0], params={"theta": theta}).tolist() == [[0.75]]


@pytest.mark.slow
@pytest.mark.parametrize(
    "escape", ["(1 - exp(-a*P))/(a*P)", "log(1 + a*P)/(a*P)", "(1 - (1 + 2*a*P)^-0.5)/(a*P)"]
)
def test_the_proof_passes_a_removable_zero(escape):
    equations = {"H": f"2*H*{escape}", "P": f"H*(1 - {escape})"}
    found = a_map({"H": 5, "P": 2}, equations, {"a": 0.3}).equilibria()
    assert found.complete
    assert found[0].eigenvalues.tolist() == [2, 0]
    host, parasitoid = found[1].state.values()
    assert (len(found), host) == (2, pytest.approx(2 * parasitoid))


def test_parameters_with_many_digits():
    equation = {"x": "(x - a)*(x - b)*(x - c)"}
    values = {"a": 0.12345678901234566, "b": 2 / 3, "c": np.pi}
    found = a_flow({"x": 1}, equation, dict.fromkeys(values, 1)).equilibria(params=values)
    assert (states(found).ravel().tolist(), found.complete) == (list(values.values()), True)


@pytest.mark.parametrize("capacity", [1e-6, 1, 1e4, 1e12])
def test_a_guard_hides_no_invader_in_any_units(capacity):
    equations = {"H": "H*(2 - H/K) - H*P/10", "P": "max(0, 1.5*H*P/K)"}
    edge = a_map({"H": "K", "P": 1}, equations, {"K": 1}).equilibria(params={"K": capacity})[1]
    assert (edge.kind, edge.eigenvalues) == ("saddle", pytest.approx([1.5, 0], abs=1e-12))


def test_a_guard_hides_no_slow_growth():
    origin = a_flow({"N": 1}, {"N": "2e-7*max(0, N)*(1 - N) - 1e-7*N"}).equilibria()[0]
    assert (origin.kind, origin.eigenvalues) == ("source", pytest.approx([1e-7], rel=1e-9))


@pytest.mark.parametrize("capacity", [1e-9, 1, 1e12])
def test_stability_with_a_delay_in_any_units(capacity):
    equations = {"N": "N*(1 - N/K - P)", "P": "P*(N(t - 0.5)/K - 0.5)"}
    found = a_flow({"N": "K", "P": 1}, equations, {"K": 1}).equilibria(params={"K": capacity})
    root = mpmath.findroot(lambda s: s * (s + 0.5) + mpmath.exp(-s / 2) / 4, -0.2 + 0.5j)
    assert [item.kind for item in found] == ["saddle", "saddle", "sink"]
    assert found[2].eigenvalues[0] == pytest.approx(complex(root))
