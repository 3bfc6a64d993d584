"""Coefficients against closed forms, and against the orbits that the kernels run."""

import numpy as np
import pytest
from helpers import a_flow, a_map, model, real

PLANE = {"x": real(0.1), "y": real(0.1)}


def at_origin(found):
    (point,) = (point for point in found.points if not any(point.state.values()))
    return point


@pytest.mark.slow
def test_the_delayed_logistic_map_in_both_of_its_forms():
    plain = a_map({"x": 0.5, "y": 0.5}, {"x": "r*x*(1 - y)", "y": "x"}, {"r": 1})
    lagged = a_map({"x": 0.5}, {"x": "r*x*(1 - x(t - 1))"}, {"r": 1})
    for form in (plain, lagged):
        (point,) = form.bifurcations("r", (1.5, 3)).points
        assert (point.kind, point.criticality, point.resonance) == ("neimark-sacker", "supercritical", "")
        assert (point.value, point.frequency, point.coefficient, point.speed) == pytest.approx(
            (2, np.pi / 3, -1, 0.5), abs=1e-9
        )


def test_the_example_of_the_matcont_manual():
    jerk = a_flow(
        dict.fromkeys("xyz", real(0)), {"x": "y", "y": "z", "z": "-alpha*z - y - x + x^2"}, {"alpha": 2}
    )
    (point,) = jerk.bifurcations("alpha", (0.2, 3)).points
    assert (point.value, point.coefficient, point.speed) == pytest.approx((1, -0.3, -0.25), abs=1e-10)


def test_wright_s_equation():
    (point,), w = model("wright").bifurcations("a", (0.1, 3)).points, np.pi / 2
    assert point.coefficient == pytest.approx(w * (1 - 3 * w) / (5 * (1 + w * w)), rel=1e-10)
    assert point.speed == pytest.approx(w / (1 + w * w), rel=1e-9)


@pytest.mark.slow
def test_the_speed_by_a_lag_that_is_a_function_of_the_parameter():
    (point,) = a_flow({"x": real(0.1)}, {"x": "-x(t - p^2)"}, {"p": 1}).bifurcations("p", (0.5, 2)).points
    assert point.speed == pytest.approx(2 * (np.pi / 2) ** 0.5 / (1 + np.pi**2 / 4), rel=1e-9)
    assert (point.coefficient, point.criticality) == (0, "degenerate")


@pytest.mark.slow
@pytest.mark.parametrize(("cubic", "criticality"), [(-0.7, "supercritical"), (0.4, "subcritical")])
def test_a_hopf_coefficient_is_not_divided_by_the_frequency(cubic, criticality):
    """With a unit eigenvector, x^2 + y^2 is 2|z|^2."""
    growth = f"(p - 1 + {cubic}*(x^2 + y^2))"
    normal = a_flow(PLANE, {"x": f"{growth}*x - 3*y", "y": f"3*x + {growth}*y"}, {"p": 1})
    point = at_origin(normal.bifurcations("p", (0, 2)))
    assert (point.coefficient, point.frequency, point.speed) == pytest.approx((2 * cubic, 3, 1))
    assert point.criticality == criticality


@pytest.mark.slow
@pytest.mark.parametrize(("turns", "name"), [(3, "1:3"), (4, "1:4"), (5, "")])
def test_strong_resonances_are_flagged(turns, name):
    c, s, growth = f"cos(2*pi/{turns})", f"sin(2*pi/{turns})", "(p - x^2 - y^2)"
    turning = a_map(PLANE, {"x": f"{growth}*({c}*x - {s}*y)", "y": f"{growth}*({s}*x + {c}*y)"}, {"p": 1})
    point = at_origin(turning.bifurcations("p", (0.5, 1.4)))
    assert (point.resonance, point.criticality) == (name, "degenerate" if name else "supercritical")


def test_a_pitchfork_through_a_slaved_variable():
    """On the centre manifold y = x^2/2, so x' = (p - 1) x + (3/2 - 1) x^3."""
    slaved = a_flow(PLANE, {"x": "(p - 1)*x + 3*x*y - x^3", "y": "x^2 - 2*y"}, {"p": 1})
    (point,) = slaved.bifurcations("p", (0, 2)).points
    assert (point.kind, point.criticality, point.coefficient) == (
        "pitchfork",
        "subcritical",
        pytest.approx(0.5),
    )


def test_a_fold_and_a_backward_invasion():
    found = a_flow({"x": 1}, {"x": "x*(p - 1 + 2*x - x^2)"}, {"p": 1}).bifurcations("p", (-1, 2))
    assert [(p.kind, p.criticality) for p in found.points] == [("fold", ""), ("transcritical", "subcritical")]
    figures = [(p.value, p.coefficient, p.speed) for p in found.points]
    np.testing.assert_allclose(figures, [(0, -1, 1), (1, 2, 1)], atol=1e-9)


@pytest.mark.slow
def test_derivatives_where_the_model_is_zero_over_zero():
    """Near 0 this is p x (1 - x/2 + ...). A power of 3/2 has no second derivative there."""
    smooth = a_map({"x": 1}, {"x": "p*x*log(1 + x)/(exp(x) - 1)*(1 + x/2)"}, {"p": 1})
    assert smooth.bifurcations("p", (0.5, 2)).points[0].coefficient == pytest.approx(-0.5)
    (rough,) = a_flow({"x": 1}, {"x": "x*(p - 1) - x^1.5"}, {"p": 1}).bifurcations("p", (0.5, 2)).points
    assert (np.isnan(rough.coefficient), rough.criticality) == (True, "degenerate")


def test_two_consumers_of_one_resource_replace_each_other_at_a_degenerate_point():
    equations = {
        "R": "R*(1.42*(1 - R/9.23) - 1.1*A - 0.322*B)",
        "A": "A*(2.31*R - 0.697)",
        "B": "B*(0.6762*R - d)",
    }
    found = a_flow(dict.fromkeys("RAB", 1), equations, {"d": 1}).bifurcations("d", (0.1, 1))
    assert [(p.value, p.criticality) for p in found.points] == [
        (pytest.approx(0.6762 * 0.697 / 2.31), "degenerate")
    ] * 2


def test_may_s_model_is_degenerate_at_its_border():
    (point,) = model("may").bifurcations("k").points
    assert (point.value, point.criticality) == (pytest.approx(1), "degenerate")


def test_what_would_need_a_negative_density_is_marked_or_left_out():
    (flip,) = model("allee").bifurcations("d", (0.9, 1.01), box={"H": (0, 0.01)}).points
    assert (flip.value, flip.in_domain) == (pytest.approx(1), False)
    assert [point.state["x"] for point in model("mackey_glass").bifurcations("tau", (0, 4)).points] == [1] * 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "parameter"), [("web", "K"), ("web", "r"), ("seir", "beta"), ("allee", "a")]
)
def test_the_density_of_an_invader_just_past_its_threshold(name, parameter):
    points = [p for p in model(name).bifurcations(parameter, (0.05, 8)).points if p.kind == "transcritical"]
    assert points
    for point in points:
        size, vector = 1e-7, point.eigenvector.real
        params = {parameter: point.value - size * point.coefficient / point.speed}
        invaders = (np.array(list(point.state.values())) == 0) & (vector != 0)
        states = [np.array(list(item.state.values())) for item in model(name).equilibria(params=params)]
        assert pytest.approx(size * vector[invaders], rel=1e-4) in [
            state[invaders].tolist() for state in states
        ]


def test_each_of_three_rivals_invades_alike():
    """At (1, 0, 0) and a = 1, q is (-b, 0, 1) scaled, so the coefficient is (a b - 1)/sqrt(1 + b^2)."""
    equations = {x: f"{x}*(1 - {x} - a*{y} - b*{z})" for x, y, z in ("xyz", "yzx", "zxy")}
    found = a_flow({"x": 0.3, "y": 0.2, "z": 0.1}, equations, {"a": 0.8, "b": 0.6}).bifurcations(
        "a", (0.1, 2.5)
    )
    assert [point.coefficient for point in found.points[:3]] == pytest.approx(
        [-0.4 / 1.36**0.5] * 3, rel=1e-10
    )
    assert (found.points[3].value, found.points[3].criticality) == (pytest.approx(1.4), "degenerate")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "parameter", "span", "period"),
    [
        ("allee", "r", (3, 3.3), 1),
        ("beddington", "r", (2.6, 3), 2),
        ("refuge", "N0", (4, 6), 1),
        ("stocking", "u", (0.1, 0.5), 1),
        ("delayed_ricker", "r", (0.1, 1.5), 1),
        ("rosenzweig_macarthur", "K", (2, 4), 1),
        ("wright", "a", (1, 2), 1),
        ("mackey_glass", "tau", (0.2, 1), 1),
    ],
)
def test_the_size_of_the_cycle_just_past_a_supercritical_point(name, parameter, span, period):
    loaded = model(name)
    (point,) = (p for p in loaded.bifurcations(parameter, span, period=period).points if p.changes_stability)
    assert point.criticality == "supercritical"
    growth, first = 5e-5, loaded.variables[0]
    size = (growth / abs(point.coefficient)) ** 0.5 * (1 if point.kind == "flip" else 2)
    # It starts at half the size, and has ten relaxation times.
    start = {
        n: v + size / 2 * q.real for (n, v), q in zip(point.state.items(), point.eigenvector, strict=False)
    }
    steps = {"every": period} if point.kind != "hopf" else {"dt": 0.02, "every": 25}
    params = {parameter: point.value + growth / point.speed} | ({"s": 0} if "s" in loaded.parameters else {})
    run = loaded.simulate(200_000, params=params, initial=start, **steps)
    assert np.ptp(run[first][-4000:]) / 2 == pytest.approx(size * abs(point.eigenvector[0]), rel=0.01)
