"""Symbolic results against published formulas, and against numbers found without them."""

import threading

import numpy as np
import pytest
import sympy as sp
from helpers import OTHERS, REFERENCE, SHIPPED, a_flow, a_map, model, real, spec
from scipy import linalg
from sympy.core.function import AppliedUndef

import hpgen
from hpgen.derive import survey

AUTONOMOUS = [name for name in SHIPPED + OTHERS if name not in ("seasonal", "sir")]


def equilibria(name):
    return model(name).derivation.equilibria


def number(item, expression, values):
    return complex(
        item.write_out(expression)
        .xreplace({sp.Symbol(k): sp.Float(v, 30) for k, v in values.items()})
        .evalf()
    )


def holds(item, relation, values):
    left, right = (number(item, side, values) for side in relation.args)
    if abs(left.imag) + abs(right.imag) > 1e-20:
        return False
    return (
        abs(left - right) <= 1e-7 * (1 + abs(left))
        if relation.rel_op == "=="
        else bool(relation.func(left.real, right.real))
    )


def describes(item, point):
    values = point.params | point.state
    if item.unknowns and any((name in item.present) != bool(value) for name, value in point.state.items()):
        return False
    near = all(
        abs(number(item, value, values) - point.state[name]) <= 1e-7 * abs(point.state[name]) + 1e-25
        for name, value in item.state.items()
    )
    return near and all(holds(item, relation, values) for relation in (*item.equations, *item.conditions))


def scattered(loaded, random):
    """A lag of a map keeps its default, as the derivation assumes."""
    kept = loaded.lags if loaded._description.discrete else ()
    return {
        k: v if k in kept else float(f"{v * np.exp(0.6 * random.standard_normal()):.5g}")
        for k, v in loaded.parameters.items()
    }


@pytest.mark.slow
@pytest.mark.parametrize("name", AUTONOMOUS)
def test_formulas_and_conditions_agree_with_numbers_at_random_parameters(name):
    loaded, random, compared = model(name), np.random.default_rng(3), 0
    for _ in range(10):
        params = scattered(loaded, random)
        params |= {} if loaded._description.discrete else {lag: 0 for lag in loaded.lags if lag in params}
        if name == "hassell_varley" and params["m"] >= 1:
            continue
        found = loaded.equilibria(params=params)
        assert found.complete, params
        for item in (item for item in equilibria(name) if item.form == "closed"):
            exists = all(holds(item, relation, params) for relation in item.conditions)
            assert exists == any(describes(item, point) for point in found), (item, params)
        for point in found:
            (item,) = (item for item in equilibria(name) if describes(item, point))
            assert (item.jacobian is None) == (point.kind == "singular")
            if item.jacobian is not None and point.kind != "non-hyperbolic" and name != "wright":
                check_stability(loaded, item, point)
            compared += 1
    assert compared >= 8


def check_stability(loaded, item, point):
    values = point.params | point.state
    matrix = [[number(item, entry, values) for entry in row] for row in item.jacobian.tolist()]
    # The compiled slopes are 0/0 at an origin where only the derivation shows the model to be differentiable.
    compiled = loaded.jacobian(point.state, params=point.params)
    known = ~np.isnan(compiled) | any(point.state.values())
    np.testing.assert_allclose(np.array(matrix)[known], compiled[known], rtol=1e-8, atol=1e-10)
    met = [number(item, criterion.expression, values).real > 0 for criterion in item.criteria]
    assert all(met) == point.stable
    assert item.stable in (None, point.stable)
    for criterion, verdict in zip(item.criteria, met, strict=True):
        assert criterion.holds in (None, verdict)
        if criterion.equivalent is not None:
            assert all(holds(item, relation, values) for relation in criterion.equivalent) == verdict
    for root in point.eigenvalues[:1]:
        at = item.write_out(item.characteristic_polynomial).xreplace(
            {loaded.derivation.eigenvalue: sp.sympify(root)}
        )
        assert abs(number(item, at, values)) < 1e-8 * (1 + abs(point.eigenvalues).max()) ** len(
            point.eigenvalues
        )


@pytest.mark.parametrize("name", [name for name, entry in REFERENCE.items() if "equilibria" in entry])
def test_reference_eigenvalues_are_the_roots_of_the_polynomials(name):
    derivation, params = model(name).derivation, REFERENCE[name]["parameters"]
    for entry in REFERENCE[name]["equilibria"]:
        point = hpgen.Equilibrium(entry["state"], None, None, "", "", params)
        (item,) = (item for item in equilibria(name) if describes(item, point))
        values = {sp.Symbol(k): v for k, v in (params | entry["state"]).items()}
        for polynomial in (
            item.write_out(item.characteristic_polynomial),
            derivation.characteristic_polynomial,
        ):
            found = sp.Poly(polynomial.xreplace(values), derivation.eigenvalue).all_coeffs()
            np.testing.assert_allclose(
                np.array(found, float), np.poly([complex(*z) for z in entry["eigenvalues"]]), atol=1e-11
            )


def test_allee():
    H, P, K, a, c, d, k, m, r = sp.symbols("H P K a c d k m r")
    empty, low, high, interior = equilibria("allee")
    assert [tuple(item.state.values()) for item in (empty, low, high)] == [(0, 0), (c, 0), (K, 0)]
    assert (empty.eigenvalues, interior.form) == ((sp.exp(-c * r / m), -d), "scalar")
    assert [block.invasion for block in high.blocks] == [False, True]
    by_hand = {
        (0, 1): -a * H / (1 + a * P / k),
        (1, 0): (1 + d) * P / H,
        (1, 1): a * (H - (1 + d) * P) / (1 + a * P / k) - d,
    }
    for place, entry in by_hand.items():
        assert sp.count_ops(interior.names[interior.jacobian[place]]) <= sp.count_ops(entry)


def test_beddington_has_the_host_alone():
    assert {"H": sp.Symbol("k"), "P": 0} in [item.state for item in equilibria("beddington")]


@pytest.mark.parametrize("name", ["stocking", "stocking_ricker"])
def test_jangs_equation_keeps_its_named_function(name):
    x, beta, rate, u = sp.symbols("x beta lambda u")
    (equation,), g = equilibria(name)[-1].equations, sp.Function("g")(x)
    assert equation.atoms(AppliedUndef) == {g}
    assert (
        sp.expand(equation.lhs - equation.rhs - (sp.log(rate * g) - beta * x * g + beta * x / rate - u)) == 0
    )


def test_hyperparasitism():
    a, c, d, e, g, k, m = sp.symbols("a c d e g k m")
    first, second, third, fourth = equilibria("hyperparasitism")
    assert [(item.in_limit, item.jacobian) for item in (first, second)] == [(True, None)] * 2
    assert (second.state["x"], third.state["x"]) == (k, d / e)
    assert sp.cancel(fourth.state["x"] - d / e - m * (1 - g / c) / (a * e)) == 0
    assert (c > g) in fourth.conditions


def test_nicholson_bailey_and_may():
    a, c, e, k, r, R = sp.symbols("a c e k r R")
    bailey, may = equilibria("nicholson_bailey")[-1], equilibria("may")[-1]
    assert bailey.state == {"H": r * sp.log(r) / (a * e * (r - 1)), "P": sp.log(r) / a}
    assert (bailey.stable, bailey.conditions) == (False, (r > 1,))
    assert [(item.failure, item.holds) for item in bailey.criteria] == [
        ("fold", True),
        ("flip", True),
        ("neimark-sacker", False),
    ]
    assert sp.simplify(may.state["P"] - k * (R ** (1 / k) - 1) / a) == 0
    assert sp.simplify(may.state["H"] - may.state["P"] * R / (c * (R - 1))) == 0


def test_lambert_w_and_lines_of_equilibria():
    b, s = sp.symbols("b s")
    assert equilibria("lambert")[0].state["x"] == sp.LambertW(b * s) / b
    assert [item.form for item in equilibria("sir")] == ["closed", "closed", "continuum"]


@pytest.mark.parametrize("name", SHIPPED)
def test_every_face_is_accounted_for_within_the_limits(name):
    faces = model(name).derivation.faces
    assert len({face.present for face in faces}) == 2 ** len(model(name).variables)
    assert all(face.equilibria or face.dead_ends for face in faces)
    assert not any("left" in item.note for item in equilibria(name))


@pytest.mark.slow
@pytest.mark.parametrize("size", [2, 3, 4, 5, 6])
@pytest.mark.parametrize("discrete", [True, False])
def test_criteria_in_any_dimension(size, discrete):
    names, random = [f"x{k}" for k in range(size)], np.random.default_rng(size)
    equations = dict(zip(names, [*names[1:], " + ".join(f"p{k}*x{k}" for k in range(size))], strict=True))
    parameters = {f"p{k}": {"value": 0.1, "domain": "real"} for k in range(size)}
    (item,) = (a_map if discrete else a_flow)(
        dict.fromkeys(names, real(1)), equations, parameters
    ).derivation.equilibria
    criteria = [item.write_out(c.expression) for c in item.criteria]
    for _ in range(40):
        pairs = random.uniform(0.2, 1.15, size // 2) * np.exp(
            1j * random.uniform(0 if discrete else 1.3, np.pi, size // 2)
        )
        roots = np.array([*pairs, *pairs.conj(), *random.uniform(-1.2, 1.2 if discrete else 0.2, size % 2)])
        values = {f"p{k}": -value for k, value in enumerate(np.poly(roots).real[:0:-1])}
        exact = {sp.Symbol(name): sp.Rational(value) for name, value in values.items()}
        met = [criterion.xreplace(exact).doit() > 0 for criterion in criteria]
        assert all(met) == (abs(roots).max() < 1 if discrete else roots.real.max() < 0)


def first_critical_delay(loaded):
    item, derivation = loaded.derivation.equilibria[-1], loaded.derivation
    critical, values = item.blocks[-1].critical, {sp.Symbol(k): v for k, v in loaded.parameters.items()}
    roots = sp.Poly(
        item.write_out(critical.frequency_polynomial).xreplace(values), derivation.frequency
    ).nroots()
    delays = item.write_out(critical.delays).xreplace(values)
    found = [
        (float(delays.subs({derivation.frequency: w, "j": j})), float(w))
        for w in roots
        if w.is_positive
        for j in (0, 1)
    ]
    return min(pair for pair in found if pair[0] > 0)


@pytest.mark.slow
def test_critical_delays():
    assert first_critical_delay(model("mackey_glass")) == pytest.approx((0.4708196289, 15**0.5))
    assert first_critical_delay(model("wright"))[0] == pytest.approx(np.pi / 2 / 1.2)
    equations = {
        "x": "r*x*(1 - x/k) - h*x*y",
        "y": "e*x*y - d*y - m*y*z/(a*z + y)",
        "z": "z*(c*y(t - tau)/(a*z(t - tau) + y(t - tau)) - g)",
    }
    variant = a_flow(
        dict.fromkeys("xyz", 1), equations, REFERENCE["hyperparasitism"]["parameters"] | {"tau": 1}
    )
    assert first_critical_delay(variant) == pytest.approx((9.93454165, 0.16221683))


def test_variances_in_closed_form():
    noisy, expected = (
        model("hyperparasitism_noise"),
        REFERENCE["hyperparasitism_delay"]["variances_by_tau"]["0"],
    )
    item = equilibria("hyperparasitism_noise")[-1]
    assert {
        k: number(item, v, noisy.parameters).real for k, v in item.fluctuations.variances.items()
    } == pytest.approx(expected)
    lottery, item = model("noisy_map"), equilibria("noisy_map")[-1]
    x, y = np.linalg.solve([[1, 0.4], [0.3, 1]], [1, 1])
    strengths = 0.05 * np.array([[x, 0], [y, y]])
    covariance = linalg.solve_discrete_lyapunov(lottery.jacobian([x, y]), strengths @ strengths.T)
    assert [
        number(item, v, lottery.parameters).real for v in item.fluctuations.variances.values()
    ] == pytest.approx(np.diag(covariance))


@pytest.mark.slow
def test_variances_as_integrals_with_a_delay():
    delayed, item = model("hyperparasitism_delay"), equilibria("hyperparasitism_delay")[-1]
    frequencies = np.tan(np.linspace(0, np.pi / 2, 200_001)[:-1])
    for name, expected in REFERENCE["hyperparasitism_delay"]["variances_by_tau"]["1"].items():
        spectrum = item.write_out(item.fluctuations.variances[name].function).xreplace(
            {sp.Symbol(k): v for k, v in delayed.parameters.items()}
        )
        density = sp.lambdify(delayed.derivation.frequency, spectrum)(frequencies).real
        assert 2 * np.trapezoid(density * (1 + frequencies**2), np.arctan(frequencies)) == pytest.approx(
            expected, rel=2e-5
        )


def test_a_stopped_step_falls_back_and_says_so_in_a_thread(monkeypatch):
    monkeypatch.setattr(survey, "STEP_WORK", 50)
    loaded = hpgen.load(
        spec("discrete", {"H": 1, "P": 1}, {"H": "H*exp(r - H - P)", "P": "H*(1 - exp(-P))"}, {"r": 2})
    )
    found = []
    worker = threading.Thread(target=lambda: found.extend(loaded.derivation.equilibria))
    worker.start()
    worker.join()
    assert (found[-1].form, len(found[-1].equations)) == ("system", 2)
    assert "limit was reached" in found[-1].note
    assert "limit was reached" in " ".join(str(loaded.derivation).split())
