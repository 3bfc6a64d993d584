"""As few conditions as will do, against answers worked by hand and against numpy's eigenvalues."""

import numpy as np
import pytest
import sympy as sp
from helpers import derived_flow, derived_map, real
from test_assumptions import words
from test_derivation import holds, number

R, b, c1, c2, m, s, u = sp.symbols("R b c1 c2 m s u")


def open_conditions(item):
    return [(c.equivalent, c.failure) for c in item.criteria if c.holds is None]


def test_eigenvalues_are_read_off_factors():
    equations = {"x": "R*((1 - m)*x + m*y)", "y": "R*((1 - m)*y + m*x)"}
    origin = derived_map({"x": real(1), "y": real(1)}, equations, {"R": 2, "m": 0.1}).equilibria[0]
    assert set(map(sp.expand, origin.eigenvalues)) == {R, R - 2 * R * m}
    assert [failure for _, failure in open_conditions(origin)] == ["fold", "flip"]
    assert open_conditions(origin)[0][0] == (sp.Gt(1, R),)


def test_a_life_cycle_has_one_condition():
    equations = {"L": "b*A/(1 + A)", "P": "s*L", "A": "P + u*A"}
    origin, adults = derived_map(dict.fromkeys("LPA", 1), equations, {"b": 3, "s": 0.5, "u": 0.5}).equilibria
    assert [(c.equivalent, c.failure) for c in origin.criteria] == [((sp.Gt(1, b * s + u),), "transcritical")]
    assert adults.stable


def test_two_competitors_coexist_stably_when_each_limits_itself_more():
    equations = {"x": "b1*x/(1 + x + c1*y)", "y": "b2*y/(1 + c2*x + y)"}
    both = derived_map({"x": 1, "y": 1}, equations, {"b1": 3, "b2": 2.5, "c1": 0.5, "c2": 0.4}).equilibria[-1]
    assert [c.equivalent for c in both.criteria] == [(sp.Gt(1, c1 * c2),)]


@pytest.mark.parametrize("discrete", [True, False])
@pytest.mark.parametrize(
    ("rows", "monotone"),
    [
        (["a*x + b*y", "c*x + d*z", "e*y + f*z"], True),
        (["a*x - b*y", "-c*x - d*z", "-e*y + f*z"], True),
        (["a*x - b*y", "c*z + d*y", "e*x + f*z"], False),
        (["a*x + b*y + c*z", "b*x + a*y + c*z", "-d*x - d*y + e*z - f*z"], False),
    ],
)
def test_shortened_conditions_agree_with_eigenvalues(rows, monotone, discrete):
    equations = {name: row if discrete else f"{row} - {name}" for name, row in zip("xyz", rows, strict=True)}
    derived = derived_map if discrete else derived_flow
    (item,) = derived(dict.fromkeys("xyz", real(1)), equations, dict.fromkeys("abcdef", 1)).equilibria
    assert item.blocks[0].monotone == monotone
    symbols, random, seen = sp.symbols("a:f"), np.random.default_rng(0), set()
    matrix = sp.lambdify(symbols, sp.Matrix(list(equations.values())).jacobian(sp.symbols("x:z")))
    tests = sp.lambdify(symbols, [item.write_out(c.expression) for c in item.criteria])
    for values in np.exp(random.normal(-0.7, 1, (400, 6))):
        roots = np.linalg.eigvals(matrix(*values))
        seen.add(stable := abs(roots).max() < 1 if discrete else roots.real.max() < 0)
        assert (min(tests(*values)) > 0) == stable
    assert seen == {True, False}


def test_a_neutral_equilibrium_is_called_so():
    derivation = derived_map({"H": 1, "P": 1}, {"H": "R*H/(1 + H*P)", "P": "R*H*(1 - 1/(1 + H*P))"}, {"R": 2})
    assert derivation.equilibria[-1].blocks[0].neutral == sp.acos(1 / R)
    assert "is neutral" in words(derivation)
    assert "0 > 0" not in words(derivation)
    volterra = derived_flow({"x": 1, "y": 1}, {"x": "x*(b - y)", "y": "y*(x - m)"}, {"b": 1, "m": 1})
    assert volterra.equilibria[-1].blocks[0].neutral == sp.sqrt(b * m)


def test_a_saddle_with_no_trace_is_not_neutral():
    derivation = derived_flow({"x": 1, "y": 1}, {"x": "x*(y - b)", "y": "y*(x - m)"}, {"b": 1, "m": 1})
    assert derivation.equilibria[-1].stable is False
    assert "neutral" not in words(derivation)


def test_the_threshold_and_the_first_lag_of_the_blowflies():
    values = {"P": 8, "delta": 0.175, "tau": 15}
    derivation = derived_flow({"N": 1}, {"N": "P*N(t - tau)*exp(-N(t - tau)) - delta*N"}, values)
    origin, item = derivation.equilibria
    critical = item.blocks[0].critical
    c = np.log(8 / 0.175) - 1
    assert number(item, critical.first, values) == pytest.approx(
        np.arccos(-1 / c) / 0.175 / np.sqrt(c**2 - 1)
    )
    near = [values | {"P": 0.175 * np.e**2 * factor} for factor in (0.999, 1.001)]
    assert [holds(item, *critical.threshold.equivalent, point) for point in near] == [False, True]
    assert origin.blocks[0].monotone
    assert "arccos" in words(derivation)
