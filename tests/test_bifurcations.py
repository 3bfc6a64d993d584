"""Branches and their points, against closed forms, published values, and the proof of equilibria."""

import json

import mpmath
import numpy as np
import pytest
from helpers import REFERENCE, a_flow, a_map, cli, model, real, spec_path
from scipy.optimize import brentq

import hpgen

REFERENCE_POINTS = [
    (name, point) for name, entry in REFERENCE.items() for point in entry.get("bifurcations", ())
]


def listed(found):
    return [(point.kind, pytest.approx(point.value, abs=1e-9)) for point in found.points]


def one_variable(equation, span, variable=1, make=a_flow, **options):
    return make({"x": variable}, {"x": equation}, {"p": 1}).bifurcations("p", span, **options)


@pytest.mark.parametrize(("name", "expected"), REFERENCE_POINTS)
def test_reference_points(name, expected):
    found = model(name).bifurcations(expected["parameter"])
    (point,) = (item for item in found.points if abs(item.value - expected["value"]) < 1e-10)
    assert (point.kind, point.changes_stability, found.gaps) == (expected["kind"], True, ())
    assert point.state == pytest.approx(expected["state"], rel=1e-10)
    assert point.coefficient == pytest.approx(expected["coefficient"], rel=1e-8)
    assert point.value in found.branches[point.branch].values


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "parameter", "span"),
    [
        ("allee", "c", (0.01, 15)),
        ("allee", "a", None),
        ("stocking_ricker", "u", None),
        ("hyperparasitism", "k", (0.1, 20)),
        ("web", "r", (0.01, 5)),
        ("budworm", "r", (0.05, 1)),
        ("two_parasitoids", "R", (0.5, 6)),
        ("seir", "beta", None),
    ],
)
def test_the_branches_hold_every_proved_equilibrium_with_its_stability(name, parameter, span):
    found = model(name).bifurcations(parameter, span)
    for value in np.random.default_rng(5).uniform(*found.range, 3).round(3):
        proved, met = model(name).equilibria(params={parameter: value}), []
        for branch in found.branches:
            for k in np.flatnonzero(np.diff(branch.values > value)):
                share = (value - branch.values[k]) / (branch.values[k + 1] - branch.values[k])
                state = [(1 - share) * column[k] + share * column[k + 1] for column in branch.states.values()]
                met.append((state, branch.stable[k] or branch.stable[k + 1]))
        assert proved.complete
        assert len(met) == len(proved)
        for item in proved:
            assert (pytest.approx(list(item.state.values()), rel=0.02), bool(item.stable)) in met


def test_the_logistic_map():
    found = model("logistic").bifurcations("r", (0.5, 4))
    assert listed(found) == [("transcritical", 1), ("flip", 3)]
    assert [(p.coefficient, p.speed) for p in found.points] == [pytest.approx((-1, 1)), pytest.approx((9, 1))]
    origin, inner = found.branches
    np.testing.assert_allclose(inner["x"], 1 - 1 / inner.values, atol=1e-9)
    assert (origin.stable_ranges, inner.stable_ranges) == ([pytest.approx((0.5, 1))], [pytest.approx((1, 3))])
    assert inner.ends == ("x reaches 0", "the range ends")
    assert listed(model("logistic").bifurcations("r", (2, 3))) == [("flip", 3)]


def test_the_cascade_of_period_doublings():
    found = model("logistic").bifurcations("r", (2.5, 3.57), period=[2, 4, 8, 16])

    def flip(point):
        def conditions(x, r):
            y, multiplier = x, 1
            for _ in range(point.period):
                y, multiplier = r * y * (1 - y), multiplier * r * (1 - 2 * y)
            return y - x, multiplier + 1

        with mpmath.workdps(40):
            return float(mpmath.findroot(conditions, (point.state["x"], point.value))[1])

    values = [point.value for point in found.points]
    assert [(point.kind, point.period) for point in found.points] == [("flip", n) for n in (2, 4, 8, 16)]
    assert values[0] == pytest.approx(1 + 6**0.5, abs=1e-12)
    assert values == pytest.approx(list(map(flip, found.points)), abs=1e-12)
    assert [branch.values[0] for branch in found.branches] == pytest.approx([3, *values[:-1]], abs=1e-9)
    assert found.branches[1]["x"].shape == (len(found.branches[1].values), 4)


@pytest.mark.slow
def test_cycles_that_are_born_at_folds(monkeypatch):
    three = model("logistic").bifurcations("r", (2.5, 4), period=3)
    assert listed(three)[0] == ("fold", 1 + 8**0.5)
    # At r = 4 there are (2^n - the points of shorter period)/n cycles of period n.
    for period, count in ((5, 6), (6, 9), (7, 18)):
        found = model("logistic").bifurcations("r", (2.5, 4), period=period)
        assert sum((branch.values[[0, -1]] == 4).sum() for branch in found.branches) == count
    monkeypatch.setattr("hpgen.continuation.exploration._MOST_CYCLES", 2)
    assert "more branches" in model("logistic").bifurcations("r", (3.9, 4), period=7).gaps[0]


def test_the_henon_map():
    found = model("henon").bifurcations("a", (-0.5, 1), period=[1, 2])
    assert listed(found) == [
        ("fold", -(0.7**2) / 4),
        ("flip", 3 * 0.7**2 / 4),
        ("flip", (5 - 1.8 + 0.45) / 4),
    ]
    assert (found.branches[0].values[0], found.branches[0].ends[0]) == (0, "it grows without bound")


@pytest.mark.slow
def test_cycles_of_a_map_with_a_lag_are_those_of_its_enlarged_form():
    lagged = a_map({"x": 1}, {"x": "x*exp(r*(1 - 0.9*x - 0.1*x(t - 1)))"}, {"r": 1})
    plain = a_map({"x": 1, "y": 1}, {"x": "x*exp(r*(1 - 0.9*x - 0.1*y))", "y": "x"}, {"r": 1})
    first, second = (m.bifurcations("r", (1, 3.2), period=[1, 2]).points for m in (lagged, plain))
    assert (first[0].value, first[1].period) == (pytest.approx(2.5), 2)
    for one, other in zip(first, second, strict=True):
        assert (one.value, one.coefficient, one.speed) == pytest.approx(
            (other.value, other.coefficient, other.speed)
        )


@pytest.mark.slow
def test_a_cycle_in_which_each_stage_is_absent_by_turns():
    biennial = a_map({"j": 1, "a": 1}, {"j": "r*a*exp(-a)", "a": "j/2"}, {"r": 3})
    found = biennial.bifurcations("r", (2.5, 10), period=2)
    (single,) = found.branches
    assert (single["j"] * single["a"] == 0).all()
    np.testing.assert_allclose(single["a"].max(axis=1), np.log(single.values / 2), rtol=1e-10)


@pytest.mark.slow
def test_a_neutral_saddle_is_no_bifurcation():
    plane = {"x": real(1), "y": real(1)}
    assert not a_flow(plane, {"x": "p*x + y^2", "y": "-y"}, {"p": 1}).bifurcations("p", (0.3, 2)).points
    assert not a_map(plane, {"x": "p*x", "y": "y/2 + x^2"}, {"p": 1}).bifurcations("p", (1.3, 3)).points


@pytest.mark.slow
def test_a_centre_has_no_points_and_is_not_called_stable():
    found = model("lotka_volterra").bifurcations("a", (0.1, 4))
    assert (found.points, [branch.stable_ranges for branch in found.branches]) == ((), [[], []])


@pytest.mark.slow
def test_a_small_isola():
    found = one_variable("1e-4 - (x - 2)^2 - (p - 1)^2", (0, 10))
    assert listed(found) == [("fold", 0.99), ("fold", 1.01)]
    assert [branch.ends for branch in found.branches] == [("it closes on itself",) * 2]


@pytest.mark.slow
def test_two_folds_close_to_a_cusp():
    edge = 2 * (1e-4 / 3) ** 1.5
    found = one_variable("p + 1e-4*x - x^3", (-1, 2), real(1))
    assert [point.value for point in found.points] == pytest.approx([-edge, edge], rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("gap", [1e-3, 1e-7])
def test_branches_that_nearly_cross_are_kept_apart(gap):
    assert not one_variable(f"{gap} + p*x - x^2", (-1, 2), real(1)).points
    folds = one_variable(f"-{gap} + p*x - x^2", (-1, 2), real(1))
    assert listed(folds) == [("fold", -2 * gap**0.5), ("fold", 2 * gap**0.5)]


@pytest.mark.slow
def test_two_curved_branches_cross():
    found = one_variable("(x - 1 - p^2/3)*(exp(p) - x - 0.4)", (0, 1.3))
    crossing = brentq(lambda p: 1.4 + p * p / 3 - np.exp(p), 0, 1, xtol=1e-15)
    assert (listed(found), len(found.branches)) == ([("transcritical", crossing)], 2)


@pytest.mark.slow
@pytest.mark.parametrize("span", [(0, 2), (1.299, 1.3007), (0.1, 45)])
def test_a_pitchfork_away_from_zero(span):
    found = one_variable("(p - 1.3)*(x - 9 - p/7) - (x - 9 - p/7)^3", span)
    assert listed(found) == [("pitchfork", 1.3)]
    assert sorted(branch.values.min() for branch in found.branches) == pytest.approx([span[0], 1.3], abs=1e-9)


@pytest.mark.slow
def test_a_variable_that_varies_by_little():
    found = one_variable("p*(x - 1000) - (x - 1000)^3", (-1, 1.3))
    assert (listed(found), len(found.branches)) == ([("pitchfork", 0)], 2)


def test_the_lorenz_system():
    found = model("lorenz").bifurcations("rho", (0.1, 30))
    assert listed(found) == [("pitchfork", 1), ("hopf", 470 / 19), ("hopf", 470 / 19)]
    assert [point.criticality for point in found.points] == ["supercritical", "subcritical", "subcritical"]


@pytest.mark.slow
def test_a_narrow_window_of_instability():
    growth = "(1e-8 - (p - 1.234)^2)"
    narrow = a_flow(
        {"x": real(1), "y": real(1)}, {"x": f"{growth}*x - y", "y": f"x + {growth}*y - y^3"}, {"p": 1}
    )
    points = [point for point in narrow.bifurcations("p", (0, 2)).points if not any(point.state.values())]
    assert [point.value for point in points] == pytest.approx([1.2339, 1.2341], abs=1e-9)


@pytest.mark.slow
def test_a_narrow_branch_of_coexistence_is_entered_from_its_ends():
    rivals = a_flow({"x": 1, "y": 1}, {"x": "x*(1 - x - 0.99999*y)", "y": "y*(p - y - x)"}, {"p": 1})
    found = rivals.bifurcations("p", (0.1, 10))
    assert listed(found) == [("transcritical", 1), ("transcritical", 1 / 0.99999)]
    assert found.branches[-1].ends == ("y reaches 0", "x reaches 0")


@pytest.mark.slow
@pytest.mark.parametrize("size", [1e-9, 1e12])
def test_any_units(size):
    equations = {"N": "N*(1 - N/K) - a*N*P/(N + h)", "P": "P*(N/(N + h) - 1/2)"}
    scaled = a_flow({"N": 1, "P": 1}, equations, {"K": size, "h": size, "a": 1})
    points = scaled.bifurcations("K", (0.2 * size, 5 * size)).points
    assert [(p.kind, p.value / size, p.criticality) for p in points] == [
        ("transcritical", pytest.approx(1), "supercritical"),
        ("hopf", pytest.approx(3), "supercritical"),
    ]


@pytest.mark.slow
def test_each_end_has_its_reason():
    assert one_variable("x*(1 - x) - p", (-0.2, 1)).branches[0].ends == ("the range ends", "x reaches 0")
    assert one_variable("1 - (p - 1)*x", (0, 3)).branches[0].ends[0] == "it grows without bound"
    boxed = one_variable("p - x", (1, 9), box={"x": (0, 5)}).branches[0]
    assert (boxed.values[-1], boxed.ends[1]) == (pytest.approx(5), "it leaves the search box")
    jumping = one_variable("where(x < 2, p - x, -1)", (1, 3)).branches[0]
    assert jumping.values[-1] == pytest.approx(2)
    assert "jumps" in jumping.ends[1]


@pytest.mark.slow
def test_kinks():
    assert [(p.kind, round(p.value, 8)) for p in one_variable("p - abs(x - 1)", (-1, 0.9)).points] == [
        ("border-collision", 0)
    ]
    bent = one_variable("min(x/2 + p, 6 - 2*x)", (0.5, 2), make=a_map)
    assert (listed(bent), bent.branches[0].values[-1]) == ([("border-collision", 1)], 2)


@pytest.mark.slow
def test_lines_of_equilibria_and_points_with_no_jacobian_are_named():
    assert "not isolated" in model("sir").bifurcations("beta", (0.1, 4)).gaps[0]
    assert model("hockey_stick").bifurcations("K", (1, 4)).gaps == ()
    origin = model("hyperparasitism").bifurcations("c").branches[0]
    assert np.isnan(origin.eigenvalues).all()
    assert "no Jacobian" in repr(origin)


@pytest.mark.slow
def test_every_crossing_of_a_delay_equation():
    wright = model("wright").bifurcations("a", (0.1, 40))
    assert listed(wright) == [("hopf", np.pi / 2 + 2 * np.pi * k) for k in range(7)]
    assert [point.changes_stability for point in wright.points] == [True] + [False] * 6
    first = model("mackey_glass").bifurcations("tau", (0, 2)).points[0]
    assert (first.value, first.frequency) == pytest.approx((0.4708196289, 15**0.5), abs=1e-10)


@pytest.mark.slow
def test_a_lag_within_the_hyperparasitoid_s_growth():
    base = model("hyperparasitism")
    equations = {
        "x": "r*x*(1 - x/k) - h*x*y",
        "y": "e*x*y - d*y - m*y*z/(a*z + y)",
        "z": "z*(c*y(t - tau)/(a*z(t - tau) + y(t - tau)) - g)",
    }
    (point,) = (
        a_flow(base.initial, equations, base.parameters | {"tau": 1}).bifurcations("tau", (0, 12)).points
    )
    assert (point.value, point.frequency) == pytest.approx((9.93454165, 0.16221683), abs=1e-8)


@pytest.mark.slow
def test_stability_switches():
    """x'' + a x' + x = -b x(t - tau) has roots on the axis where (1 - w^2)^2 + a^2 w^2 = b^2."""
    a, b, expected = 0.05, 0.09, []
    for w in np.sqrt(np.roots([1, a * a - 2, 1 - b * b])):
        angle = np.arctan2(a * w, w * w - 1)
        expected += [tau for k in range(20) if (tau := (angle + 2 * np.pi * k) / w) < 60]
    equations = {"x": "v", "v": f"-{a}*v - x - {b}*x(t - tau)"}
    found = a_flow({"x": real(1), "v": real(0)}, equations, {"tau": 1}).bifurcations("tau", (0, 60))
    assert listed(found) == [("hopf", tau) for tau in sorted(expected)]
    switches = [point.value for point in found.points if point.changes_stability]
    assert len(switches) > 8
    assert np.ravel(found.branches[0].stable_ranges).tolist() == [0, *switches]


def test_two_lags():
    """With equal weights, a root i w needs w (p + 2)/2 = pi/2 and w = 2 a cos(w (2 - p)/2)."""
    found = a_flow({"x": real(1)}, {"x": "-0.6*(x(t - p) + x(t - 2))"}, {"p": 1}).bifurcations("p", (0, 2))
    value = brentq(lambda p: np.pi / (p + 2) - 1.2 * np.cos(np.pi * (2 - p) / (2 * p + 4)), 0, 2, xtol=1e-14)
    assert listed(found) == [("hopf", value)]


@pytest.mark.parametrize(
    ("name", "arguments", "options", "message"),
    [
        ("allee", ("rr",), {}, "did you mean r"),
        ("allee", ("H", (0, 1)), {}, "is a variable"),
        ("allee", ("K",), {}, "no `range`"),
        ("allee", ("r", (3, 1)), {}, "smaller number first"),
        ("allee", ("r", (0, np.inf)), {}, "finite"),
        ("allee", ("r",), {"params": {"r": 2}}, "is swept"),
        ("allee", ("r",), {"params": {"a": [1, 2]}}, "one number"),
        ("allee", ("r",), {"params": {"K": 0}}, "undefined"),
        ("allee", ("r",), {"period": 0}, "period must"),
        ("allee", ("r",), {"period": []}, "period must"),
        ("lorenz", ("rho", (1, 2)), {"period": 2}, "for maps"),
        ("mackey_glass", ("tau", (-1, 2)), {}, "lag must be"),
        ("delayed_ricker", ("tau", (1, 5)), {}, "whole generations"),
        ("seasonal", ("eps", (0, 1)), {}, "depends on time"),
    ],
)
def test_refusals(name, arguments, options, message):
    with pytest.raises(hpgen.InputError, match=message):
        model(name).bifurcations(*arguments, **options)


def test_saving_tables_and_plots(tmp_path):
    logistic = model("logistic")
    found = logistic.bifurcations("r", (2.5, 3.5), period=[1, 2])
    found.save(tmp_path / "found.npz")
    assert repr(hpgen.load_result(tmp_path / "found.npz")) == repr(found)
    table = found.to_pandas()
    assert table[table["kind"] == "flip"]["r"].tolist() == pytest.approx([3, 1 + 6**0.5, 1 + 6**0.5])
    first = table[table["kind"] == "flip"].iloc[0]
    assert (first["criticality"], first["speed"]) == ("supercritical", pytest.approx(1))  # |2 - r|
    assert found.to_xarray().sizes["row"] == len(table)
    diagram = logistic.orbit_diagram("r", np.linspace(2.5, 3.5, 50))
    (axes,) = found.plot(tmp_path / "found.png", over=diagram).axes
    solid = [line.get_xdata()[[0, -1]] for line in axes.lines if line.get_linestyle() == "-"]
    np.testing.assert_allclose(solid, [[2.5, 3], [3, 1 + 6**0.5], [3, 1 + 6**0.5]])
    assert [text.get_text() for text in axes.texts] == ["PD", "PD"]
    other = model("allee").orbit_diagram("r", [1, 2], params={"a": 1})
    with pytest.raises(hpgen.InputError, match="use the same params"):
        model("allee").bifurcations("r").plot(over=other)


@pytest.mark.slow
def test_the_command_line(tmp_path):
    picture = tmp_path / "refuge.png"
    done = cli("bifurcations", spec_path("refuge"), "N0=1:6", "--json", "--over", "--plot", picture)
    (point,) = json.loads(done.stdout)["points"]
    assert point["state"] == pytest.approx(REFERENCE["refuge"]["bifurcations"][0]["state"])
    assert picture.exists()
    assert cli("bifurcations", spec_path("refuge"), "N0=1:6:100").returncode == 2


def test_a_branch_that_runs_to_infinity_has_no_point_there():
    found = one_variable("x*exp(-x) - p", (0, 1))
    (branch,) = found.branches
    assert listed(found) == [("fold", np.exp(-1))]
    assert (branch.stable == (branch["x"] > 1 + 1e-9)).all()


def test_a_fold_at_a_kink_that_moves_with_the_parameter():
    found = one_variable("x*(1 - x/100) - min(16, p*x)", (0, 3), 50)
    assert listed(found) == [("border-collision", 0.8), ("transcritical", 1)]


def test_a_branch_that_ends_at_a_jump_is_a_gap():
    ending, switch = one_variable("where(x < 2, p - x, -1)", (1, 3)).gaps
    assert "ends at p = 2," in ending
    assert "at a switch, where points of rest were not followed" in switch


def test_a_normal_form_behind_a_guard():
    point = one_variable("max(0, p*x*(1 - x))", (0.2, 2), 0.5, a_map).points[0]
    assert (point.value, point.coefficient) == pytest.approx((1, -1))
    assert point.criticality == "supercritical"


def test_a_range_from_zero_that_dwarfs_the_parameter():
    equations = {"T": "1e7 - T/100 - b*T*V", "I": "b*T*V - 0.7*I", "V": "2000*I - 23*V"}
    found = a_flow({"T": 1e9, "I": 0, "V": 1}, equations, {"b": 1e-11}).bifurcations("b", (0, 1))
    (point,), threshold = found.points, 0.7 * 23 / 2000 / 1e9
    assert (point.value / threshold, point.criticality) == (pytest.approx(1, rel=1e-8), "supercritical")
    assert found.branches[1].values[[0, -1]] / [threshold, 1] == pytest.approx(1)
