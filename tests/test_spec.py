"""What a spec may say, and the message for each way in which it can be wrong."""

import re

import pytest
from helpers import ROOT, a_map, derived_map

import hpgen

BASE = """\
time: discrete
variables:
  H: 5
  P: 2
parameters:
  r: 2
  K: 10
  e: 1.5
equations:
  H: r*H*(1 - H/K)
  P: e*H*(1 - exp(-P))
"""


def problems(tmp_path, text):
    path = tmp_path / "bad.yaml"
    path.write_text(text, "utf-8")
    with pytest.raises(hpgen.SpecError) as caught:
        hpgen.load(path)
    assert all(problem.file == str(path) and problem.suggestion for problem in caught.value.problems)
    return caught.value.problems


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("H/K", "H/Kk", 10, "unknown name Kk: did you mean K?"),
        ("r*H*(", "r(", 10, "missing * after r"),
        ("H*(1 - H", "H(1 - H", 10, "missing * after H"),
        ("r*H", "rH", 10, "r*H"),
        ("r*H", "2H", 10, "write 2*H"),
        ("exp(-P)", "e^(-P)", 11, "write exp(...)"),
        ("exp(-P)", "expp(-P)", 11, "did you mean exp?"),
        ("exp(-P))", "exp(-P)", 11, "never closed"),
        ("exp(-P)", "__import__('os')", 11, "unexpected character"),
        ("exp(-P)", "P.real", 11, "unexpected character"),
        ("exp(-P)", "9^9^9^9", 11, "range of double"),
        ("exp(-P)", "1/0", 11, "divides by 0"),
        ("exp(-P)", "P(t + 1)", 11, "cannot look ahead"),
        ("exp(-P)", "P(t - 0.5)", 11, "whole generations"),
        ("exp(-P)", "P(t - H)", 11, "depends on H"),
        ("exp(-P)", "(P > 1)", 11, "where(condition, 1, 0)"),
        ("exp(-P)", "log2(P)", 11, "write log(x)/log(2)"),
        ("exp(-P)", "asinh(P)", 11, "log(x + sqrt(x^2 + 1))"),
        ("exp(-P)", "arctan(P)", 11, "write atan(x)"),
        ("exp(-P)", "1 if P > 1 else 0", 11, "where(condition, a, b)"),
        ("H/K", "H/2K", 10, "write /(2*K) if K goes with 2, or else /2*K"),
        ("K: 10", "K: 1_000", 7, "write 1000"),
        ("r: 2", r'r: {value: 2, latex: "\beta"}', 6, "single quotes"),
        ("r: 2", r'r: {value: 2, latex: "\nu"}', 6, "single quotes"),
        ("equations:", 'definitions:\n  f: {value: 1, latex: "\\theta"}\nequations:', 10, "single quotes"),
        ("r: 2", "r: 2,5", 6, "write 2.5"),
        ("r: 2", "r: {value: 2,5}", 6, "write 2.5"),
        ("r: 2", "r: -2", 6, "domain: real"),
        ("r: 2", "r: 0", 6, "domain: nonnegative"),
        ("r: 2", "r: {value: 2, rnage: [1, 2]}", 6, "did you mean range?"),
        ("r: 2", "r: {value: 2, range: [3, 1]}", 6, "range is empty"),
        ("r: 2", r"r: {value: 2, latex: '\input{x}'}", 6, r"may not hold \input"),
        ("r: 2", "r: 2\n  r: 3", 7, "declared twice"),
        ("r: 2", "r: 2\n  H: 3", 7, "declared twice"),
        ("r: 2", "r: 2\n  t: 3", 7, "t is time"),
        ("r: 2", "r: [2", 6, "not valid YAML"),
        ("discrete", "discreet", 1, "did you mean discrete?"),
        ("time: discrete", "time: discrete\nname: ../up", 2, "cannot be imported"),
        ("time: discrete", "time: discrete\ntitel: x", 2, "did you mean title?"),
        ("equations:", "definitions:\n  f: g + 1\n  g: 2*f\nequations:", 10, "circular definition"),
        ("  P: e*H*(1 - exp(-P))\n", "", 4, "P has no equation"),
        *(
            ("equations:", f"assume: {facts}\nequations:", 9, message)
            for facts, message in {
                "[r < H]": "r < H depends on H",
                "[r < t]": "depends on t",
                "[r < k]": "did you mean K?",
                "[r]": "r is no comparison",
                "{r: 1}": "expected a comparison",
                "[r < 1 or r > 2]": "cannot hold `or`",
                "[max(r, e) < K]": "in quotes",
                "[r < 2,5]": "write 2.5",
                "[r <= 0]": "r <= 0 never holds",
                "[1 > 2]": "1 > 2 never holds",
                "[r < K, e > 1, r >= K]": "r >= K contradicts r < K:",
                "[r < e < K, K < r]": "K < r contradicts r < e and e < K",
                "[r = 2, r = 3]": "r = 3 contradicts r = 2",
                "[r = K, r != K]": "contradicts",
                "[r + e < 1, r*e > 1]": "contradicts",
            }.items()
        ),
    ],
)
def test_one_fault(tmp_path, old, new, line, message):
    (problem,) = problems(tmp_path, BASE.replace(old, new, 1))
    assert problem.line == line
    assert message in str(problem)


def test_all_faults_come_at_once(tmp_path):
    text = BASE.replace("r: 2", "r: 2,5").replace("H/K", "Hh/Kk").replace("exp(-P)", "e^(-P)")
    assert [problem.line for problem in problems(tmp_path, text)] == [6, 10, 10, 11]


def test_white_noise_must_enter_linearly(tmp_path):
    text = BASE.replace("discrete", "continuous\nnoise: [xi]").replace("exp(-P)", "exp(xi)")
    assert "linearly" in str(problems(tmp_path, text)[0])


@pytest.mark.parametrize("text", ["", "just words", "- a\n- b", "\0\1\2", "a: &a [*a]"])
def test_what_is_no_spec(tmp_path, text):
    assert problems(tmp_path, text)


def test_noise_that_no_equation_uses_is_named_at_every_load():
    for _ in range(2):
        with pytest.warns(UserWarning, match="no equation uses the noise xi2:"):
            a_map({"x": 1, "y": 1}, {"x": "x/2 + xi1", "y": "y/2 + xi1"}, noise=["xi1", "xi2"])


def test_values_that_break_an_assumption_are_named_and_still_simulate():
    parts = {"x": 1}, {"x": "(a + b)*x"}, {"a": 0.1, "b": 0.2, "c": 1}
    more = {"assume": ["R <= 0.3", "b < a < c", "log(c - 0.5) != 0"], "definitions": {"R": "a + b"}}
    derivation = derived_map(*parts, **more)
    assert [item.text for item in derivation._spec.broken()] == ["b < a"]
    broken = derivation._spec.broken({"a": 0.25, "c": 0.25})
    assert [item.text for item in broken] == ["R <= 0.3", "a < c", "log(c - 0.5) != 0"]
    assert "do not meet b < a, so the theory does not apply" in " ".join(str(derivation).split())
    assert a_map(*parts, **more).simulate(1)["x"][-1] == pytest.approx(0.3, rel=1e-15)


def test_a_missing_file():
    with pytest.raises(hpgen.SpecError, match="cannot read the spec"):
        hpgen.load("no/such.yaml")


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("-x^2", -9),
        ("2^x^2/512", 1),
        ("x**-1*3", 1),
        ("12/x/2", 2),
        ("ln(e^x)", 3),
        ("1e-3*x + .5", 0.503),
        ("where(1 < x <= 3, 1, 2) + where(x == 2 or x != 3, 10, 20)", 21),
        ("x² − 2×x·1", 3),
        ("f(x, 2) + g", 7 + 7),
    ],
)
def test_meaning_of_expressions(formula, value):
    definitions = {"g": "f(x, 2)", "f(x, y)": "2*x + y/2"}
    loaded = a_map({"x": {"initial": 3, "domain": "real"}}, {"x": formula}, definitions=definitions)
    assert loaded.rhs([3])[0] == pytest.approx(value, rel=1e-15)


def test_no_text_is_ever_evaluated():
    calls = re.compile(r"(?<![\w.])(?<!def )(eval|exec)\(|sympify|parse_expr|lambdify")
    assert [path for path in (ROOT / "hpgen").rglob("*.py") if calls.search(path.read_text("utf-8"))] == []
