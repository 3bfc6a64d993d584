"""Flows that rest on a switch, against Filippov's rule worked out in closed form."""

import math

import numpy as np
import pytest
from helpers import a_flow, a_map, real, spec

import hpgen

HARVEST = spec("continuous", {"N": 0.1}, {"N": "N*(1 - N) - where(N > T, h*N, 0)"}, {"h": 0.6, "T": 0.5})
QUOTA = spec("continuous", {"N": 0.5}, {"N": "r*N*(1 - N) - where(N > 0, h, 0)"}, {"r": 1, "h": 0.16})
RELAY = spec("continuous", {"N": 0.5}, {"N": "where(N > T, T + a, T - a) - N"}, {"T": 2, "a": 1})
slow = pytest.mark.slow


def flow(equations, parameters=None, **more):
    return a_flow(dict.fromkeys(equations, 0.3), equations, parameters, **more)


def listed(found):
    return [(*(float(f"{x:.12g}") for x in item.state.values()), item.kind, item.switch) for item in found]


def proved(model, **params):
    found = model.equilibria(params=params)
    assert found.complete
    return listed(found)


def test_a_stock_rests_at_the_threshold_of_its_harvest(tmp_path):
    model = hpgen.load(HARVEST)
    found = model.equilibria()
    assert listed(found) == [(0, "source", ""), (0.5, "sink", "attracting")]
    assert (found.complete, found[1].stable, len(found[1].eigenvalues)) == (True, True, 0)
    assert found[1].description == "sink on an attracting switch"
    assert listed(model.equilibria(prove=False)) == listed(found)
    found.save(tmp_path / "found.npz")
    assert listed(hpgen.load_result(tmp_path / "found.npz")) == listed(found)
    # It slides only while 1 - h < T < 1, and at either end one branch is 0 on the switch.
    assert proved(model, T=0.3)[1:] == [(0.4, "sink", "")]
    assert proved(model, T=1.5)[1:] == [(1, "sink", "")]
    assert proved(model, T=0.4)[1:] == [(0.4, "singular", "undetermined")]
    assert proved(model, T=1)[1:] == [(1, "singular", "undetermined")]


def test_a_repelling_switch_parts_two_sinks():
    assert proved(hpgen.load(RELAY)) == [(1, "sink", ""), (2, "source", "repelling"), (3, "sink", "")]


def test_a_quota_empties_a_small_stock_in_finite_time():
    assert proved(hpgen.load(QUOTA)) == [(0, "sink", "attracting"), (0.2, "source", ""), (0.8, "sink", "")]


@slow
@pytest.mark.parametrize("loss", ["where(N > 0, 2, 0)", "where(N == 0, 0, 2)", "where(N^2 > 0, 2, 0)"])
def test_a_quota_that_takes_all_immigrants(loss):
    (point,) = found = flow({"N": f"1 - N - {loss}", "P": "2 - P^2 + N"}).equilibria()
    assert (found.complete, point.stable, point.state) == (True, True, {"N": 0, "P": math.sqrt(2)})
    assert point.eigenvalues == pytest.approx([-2 * math.sqrt(2)])


@slow
@pytest.mark.parametrize("above", ["N > 0.5", "2*N >= 1", "N^2 > 0.25", "0.5 - N <= 0", "N/(1 + N) > 1/3"])
def test_one_threshold_in_two_equations(above):
    # The weight is 5/6, so that P' = 1/4 - (11/6) P along the switch.
    equations = {
        "N": "N*(1 - N) - where(N > 0.5, 0.6*N, 0)",
        "P": f"where({above}, 0.6*N - 2*P, -P)",
    }
    _, point = found = flow(equations).equilibria()
    assert (found.complete, point.description) == (True, "sink (node) on an attracting switch")
    assert [*point.state.values(), *point.eigenvalues] == pytest.approx([0.5, 3 / 22, -11 / 6])


@slow
def test_a_slanted_switch_keeps_the_total():
    # On N + P = 1 the harvest u = 2 + 2 N holds it, and N' = 1 - N - u N = 1 - 3 N - 2 N^2.
    harvest = "where(N + P > 1, 5, 0)"
    (point,) = flow({"N": f"1 - N - {harvest}*N", "P": f"2 + 2*N - P - {harvest}*P"}).equilibria()
    stock = (math.sqrt(17) - 3) / 4
    assert [*point.state.values(), *point.eigenvalues] == pytest.approx([stock, 1 - stock, -math.sqrt(17)])


@slow
def test_two_stocks_rest_each_at_its_own_threshold():
    equations = {
        "N": "N*(1 - N - 0.1*P) - where(N > 0.5, 0.6*N, 0)",
        "P": "P*(1 - P - 0.2*N) - where(P > 0.3, 0.9*P, 0)",
    }
    found = flow(equations).equilibria()
    assert found.complete
    assert listed(found)[1:] == [
        (0.5, 0, "saddle", "attracting"),
        (0, 0.3, "saddle", "attracting"),
        (0.5, 0.3, "sink", "attracting"),
    ]
    assert [*found[1].eigenvalues, *found[2].eigenvalues] == pytest.approx([0.9, 0.97])


@slow
@pytest.mark.parametrize(("rate", "size"), [(1e-3, 1e-9), (1e3, 1e9)])
def test_a_harvest_in_other_units(rate, size):
    parameters = {"r": rate, "h": 0.6 * rate, "K": size, "T": size / 2}
    model = a_flow({"N": size / 10}, {"N": "r*N*(1 - N/K) - where(N > T, h*N, 0)"}, parameters)
    assert proved(model) == [(0, "source", ""), (size / 2, "sink", "attracting")]


@slow
def test_a_food_chain_on_a_stock_that_is_held_at_its_threshold():
    # With N = 0.3 the others obey P' = P (0.4 - P - Q) and Q' = Q (P - 0.1 - Q).
    found = flow(
        {"N": "N*(1 - N - P - where(N > 0.3, 0.8, 0))", "P": "P*(2*N - 0.2 - P - Q)", "Q": "Q*(P - 0.1 - Q)"}
    ).equilibria()
    assert found.complete
    assert listed(found)[1:] == [
        (0.3, 0, 0, "saddle", "attracting"),
        (0.3, 0.4, 0, "saddle", "attracting"),
        (0.3, 0.25, 0.15, "sink", "attracting"),
    ]
    assert found[-1].eigenvalues == pytest.approx(-0.2 + np.array([1j, -1j]) * math.sqrt(0.035))


@slow
def test_a_switch_that_orbits_cross_leaves_the_stability_open():
    # Only P' jumps at N = 0.5, so orbits wind about the point and do not slide.
    equations = {"N": "N*(1 - N/3 - P/(1 + N))", "P": "P*(0.6*N/(1 + N) - where(N > 0.5, 0.1, 0.3))"}
    found = flow(equations).equilibria()
    assert (listed(found)[-1], found[-1].stable) == ((0.5, 1.25, "singular", "undetermined"), None)


@slow
def test_dry_friction_holds_a_whole_interval():
    model = a_flow({"x": real(1), "v": real(1)}, {"x": "v", "v": "-x - where(v > 0, 0.5, -0.5)"})
    (region,) = model.equilibria().undecided
    assert region.box["x"] == pytest.approx((-0.5, 0.5))


@slow
def test_a_corner_of_an_attracting_and_a_repelling_switch_is_a_saddle():
    equations = {"x": "where(x > 0, -1, 2)", "y": "where(y > 0, 1, -3)"}
    assert proved(a_flow(dict.fromkeys("xy", real(1)), equations)) == [(0, 0, "saddle", "mixed")]


@slow
def test_nested_tiers_of_harvest():
    tiers = flow({"N": "N*(1 - N) - N*where(N > 0.2, where(N > 0.6, b, a), 0)"}, {"a": 0.1, "b": 0.7})
    assert proved(tiers)[1:] == [(0.6, "sink", "attracting")]
    assert proved(tiers, a=0.9, b=0.3)[1:] == [
        (0.2, "sink", "attracting"),
        (0.6, "source", "repelling"),
        (0.7, "sink", ""),
    ]


@slow
def test_a_lag_along_the_switch_has_the_roots_of_hutchinsons_equation():
    model = flow({"N": "N*(1 - N) - where(N > 0.5, 2*N, 0)", "P": "P*(2*N - P(t - tau))"}, {"tau": 1})
    points = [model.equilibria(params={"tau": tau})[-1] for tau in (1.5, math.pi / 2, 1.6)]
    assert [point.stable for point in points] == [True, None, False]
    assert points[1].eigenvalues[0] == pytest.approx(1j)


@slow
@pytest.mark.parametrize(
    ("loss", "reason"), [("N(t - 1) > 0.5", "delayed value"), ("N > 0.5 and P > 0.5", "do not add up")]
)
def test_what_no_rule_decides_is_named(loss, reason):
    found = flow({x: f"{x}*(1 - {x}) - where({loss}, 0.6*{x}, 0)" for x in "NP"}).equilibria()
    boxes = [region.box for region in found.undecided if reason in region.reason]
    assert any(all(low <= 0.5 <= high for low, high in box.values()) for box in boxes)


@slow
@pytest.mark.parametrize(
    "loss",
    ["where(N > 0.5, N - 0.5, 0)", "where(N > 0.5, 1 - exp(0.5 - N), 0)", "where(N > 0, N^2*log(1 + N), 0)"],
)
def test_a_continuous_where_adds_nothing(loss):
    model = flow({"N": f"r*N*(1 - N) - {loss}"}, {"r": 1})
    assert [item[1:] for item in proved(model)] == [("source", ""), ("sink", "")]
    assert not model.bifurcations("r", (0.5, 2)).gaps
    assert "incomplete" not in str(model.derivation)


@slow
def test_a_map_does_not_slide():
    assert proved(a_map({"N": 0.1}, {"N": "where(N > 1, 0.5*N, 2*N)"})) == [(0, "source", "")]


def test_the_derivation_says_what_it_leaves_out():
    assert "its list may be incomplete" in " ".join(str(hpgen.load(HARVEST).derivation).split())
    assert hpgen.load(QUOTA).derivation.equilibria[0].stable is None


@slow
def test_there_is_no_linear_noise_on_a_switch():
    model = flow({"N": HARVEST["equations"]["N"] + " + 0.1*N*w"}, HARVEST["parameters"], noise=["w"])
    for place in (None, model.equilibria()[-1], {"N": 0.5}):
        with pytest.raises(hpgen.InputError, match=r"N = 0\.5 lies on a switch"):
            model.covariance(place)
    with pytest.warns(hpgen.StatusWarning, match="off the model's switches at 1 of 2"):
        found = model.variances("T", [0.5, 2])
    assert np.allclose(found.covariance.ravel(), [np.nan, 0.005], equal_nan=True)


@slow
def test_curves_and_figures_allow_for_a_switch():
    model = flow({"N": HARVEST["equations"]["N"], "P": "N - P"}, HARVEST["parameters"])
    assert any("switch" in gap for gap in model.bifurcation_curves({"h": (0.1, 2), "T": (0.1, 2)}).gaps)
    assert "sink" in model.portrait(5).plot().axes[0].get_legend_handles_labels()[1]
    assert "(0.5, 0.5), sink on a switch" in model.equilibria().plot().axes[0].get_legend_handles_labels()[1]


VERDICTS = [
    (HARVEST, "T is an equilibrium if 1 - h < T < 1", {"proved", "not refuted"}),
    (HARVEST, "T is an equilibrium", {"refuted"}),
    (HARVEST, "there is a positive equilibrium", {"proved", "not refuted"}),
    (HARVEST, "there is a positive equilibrium only if T >= 1 or T + h <= 1", {"refuted"}),
    (HARVEST, "the equilibria are 0, 1 and 1 - h", {"refuted"}),
    (HARVEST, "0 is unstable", {"proved"}),
    (HARVEST, "the positive equilibrium is stable", {"not refuted"}),
    (RELAY, "the positive equilibrium is unique if a > T", {"refuted"}),
    (RELAY, "the positive equilibrium is stable", {"refuted", "not refuted"}),
    (QUOTA, "0 is unstable", {"refuted", "not refuted"}),
    (QUOTA, "0 is stable", {"proved", "not refuted"}),
]


@slow
@pytest.mark.parametrize(("model", "claim", "allowed"), VERDICTS, ids=[row[1] for row in VERDICTS])
def test_no_verdict_overlooks_a_point_on_a_switch(model, claim, allowed):
    (found,) = hpgen.load(model | {"claims": [{"label": "A", "claim": claim}]}).check(trials=100)
    assert found.verdict in allowed
    assert not found.suspect
