import numpy as np
import pytest
from helpers import a_flow, a_map, model, real

import hpgen


def square(low, high, count=128):
    return {"x": np.linspace(low, high, count), "y": np.linspace(low, high, count + 3)}


def radii(axes):
    return np.hypot(axes["x"][:, None], axes["y"])


def test_the_unit_circle_parts_zero_from_infinity():
    axes = square(-1.5, 1.5, 400)
    found = a_map({"x": real(1), "y": real(1)}, {"x": "x^2 - y^2", "y": "2*x*y"}).basins(axes)
    assert [item.kind for item in found.attractors] == ["diverged", "fixed point"]
    assert (found.labels == (radii(axes) < 1)).all()
    assert found.fractions[1] == pytest.approx(np.pi / 9, abs=0.003)
    assert found.uncertainty_exponent == pytest.approx(1, abs=0.01)


@pytest.mark.slow
def test_a_cantor_set_has_its_known_uncertainty_exponent():
    """The halves of each gap have different fates, so the boundary has the middle-thirds dimension."""
    inside = "where(x < 1/3, 3*x, where(x > 2/3, 3*x - 2, where(x < 0.5, 2, -1)))"
    step = f"where(x < 0, -1, where(x > 1, 2, {inside}))"
    cantor = a_map({"x": real(0.1), "y": real(0)}, {"x": step, "y": "y/2"})
    found = cantor.basins({"x": np.linspace(0.0001, 0.9998, 2000), "y": np.linspace(0, 1, 2000)}, until=64)
    assert sorted(item["x"][0] for item in found.attractors) == [-1, 2]
    assert found.uncertainty_exponent == pytest.approx(1 - np.log(2) / np.log(3), abs=0.04)


def test_a_cycle_is_one_attractor_whatever_its_phase():
    found = a_map({"x": 0.3, "y": 0.3}, {"x": "3.2*x*(1 - x)", "y": "3.2*y*(1 - y)"}).basins(
        square(0.01, 0.98)
    )
    assert [(item.kind, item.period) for item in found.attractors] == [("periodic", 2)] * 2
    assert sorted(np.allclose(item["x"], item["y"]) for item in found.attractors) == [False, True]
    assert found.fractions.sum() == 1


@pytest.mark.slow
@pytest.mark.parametrize("discrete", [True, False])
def test_two_invariant_circles_one_within_the_other(discrete):
    """The radii 1 and 3 attract, and 2 parts them."""
    definitions = {"s": "sqrt(x^2 + y^2)", "g": "sin(pi*s)/(4*s)"}
    turned = {"x": "(1 + g)*(x*cos(1) - y*sin(1))", "y": "(1 + g)*(x*sin(1) + y*cos(1))"}
    make, equations = (a_map, turned) if discrete else (a_flow, {"x": "g*x - y", "y": "g*y + x"})
    axes = square(-2.7, 2.7, 40)
    found = make({"x": real(1), "y": real(1)}, equations, definitions=definitions).basins(axes)
    assert [item.kind for item in found.attractors] == ["quasi-periodic" if discrete else "periodic"] * 2
    assert (found.labels == (radii(axes) < 2)).all()


@pytest.mark.slow
def test_two_chaotic_sets():
    """An odd cubic map keeps the sign of x while a < 2.598."""
    found = a_map({"x": real(1), "y": real(1)}, {"x": "2.55*x*(1 - x^2)", "y": "(y + x)/2"}).basins(
        square(-0.95, 0.9)
    )
    assert [item.kind for item in found.attractors] == ["chaotic"] * 2
    assert (found.labels == (found.axes["x"] > 0)[:, None]).all()


@pytest.mark.slow
def test_henon_has_one_chaotic_attractor():
    found = model("henon").basins(square(-2, 2))
    assert sorted(item.kind for item in found.attractors) == ["chaotic", "diverged"]
    assert found.fractions.sum() == 1


def test_the_allee_threshold_and_the_axes():
    found = model("allee").basins({"H": np.linspace(0, 0.3, 32), "P": [0, 0.1]}, params={"d": 0})
    assert [found.attractors[label].description for label in found.labels[5]] == ["fixed point (0, 0)"] * 2
    # Hosts alone reach (10, 0), which parasitoids invade with the multiplier a K = 2.5.
    assert found.labels[-1, 0] == -1
    assert found.attractors[found.labels[-1, 1]].extinct == ()


@pytest.mark.slow
def test_a_delay_equation_with_two_stable_states():
    equations = {"x": "x*(1 - x(t - 0.5) - 2*y)", "y": "y*(1 - y - 2*x)"}
    found = a_flow({"x": 1, "y": 1}, equations).basins(square(0.1, 1, 12), dt=0.05, until=200)
    assert sorted(item.extinct for item in found.attractors) == [("x",), ("y",)]


def test_a_continuum_of_attractors_is_reported():
    with pytest.warns(hpgen.StatusWarning, match="continuum"):
        found = a_map({"x": 1, "y": 1}, {"x": "x", "y": "y/2"}).basins(square(1, 2, 150), until=100)
    assert (found.labels == -1).any()


def test_parameters_are_no_axes():
    with pytest.raises(hpgen.InputError, match="use chart"):
        model("allee").basins({"r": [1], "H": [1]})


def test_saddles_on_the_axes_are_no_attractors():
    """The multipliers are 0 and exp(1/2) at (1, 0) and (0, 1), and e twice at (0, 0)."""
    rivals = a_map({"x": 0.5, "y": 0.5}, {"x": "x*exp(1 - x - y/2)", "y": "y*exp(1 - y - x/2)"})
    found = rivals.basins(square(0, 2, 100))
    assert [item.description for item in found.attractors] == ["fixed point (0.6667, 0.6667)"]
    assert not found.labels[1:, 1:].any() and np.isnan(found.uncertainty_exponent)


@pytest.mark.slow
def test_a_straight_boundary_through_the_grid_is_not_fractal():
    """The larger species wins, so the boundary is the line x = y, on which the starts reach a saddle."""
    rivals = a_flow({"x": 0.5, "y": 0.5}, {"x": "x*(1 - x - 1.5*y)", "y": "y*(1 - y - 1.5*x)"})
    found = rivals.basins(square(0.01, 1, 40))
    assert len(found.attractors) == 2 and found.uncertainty_exponent == pytest.approx(1, abs=0.02)
    far = rivals.basins({"x": np.logspace(-2, 9, 8), "y": np.logspace(-1.9, 8.9, 8)})
    assert far.fractions.tolist() == [0.5, 0.5]


def test_a_repeller_that_underflow_reaches_is_no_attractor():
    """Outbreaks of the hunters take the prey below 1e-308 in one step, but rare prey multiply by e^2."""
    equations = {"N": "N*exp(2*(1 - (N/3.5)^2) - 2*P)", "P": "P*exp(2*N - 0.4 - 0.2*P)"}
    hunted = a_map({"N": 0.5, "P": 0.7}, equations)
    with pytest.warns(hpgen.StatusWarning, match="too small for a double"):
        found = hunted.basins(dict.fromkeys("NP", np.linspace(0.5, 3, 6)))
    assert not any("N" in attractor.extinct for attractor in found.attractors)
    chart = hunted.chart({"N": [3], "P": [0.5]})
    assert (chart.regime[0, 0], chart.status.kind[0, 0]) == ("undecided", "underflow")
