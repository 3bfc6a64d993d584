"""Whatever a spec holds, the reader gives a spec or a SpecError."""

import os
import re

import pytest
from fuzz_specs import read, with_claim, with_equation
from helpers import spec_path
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

SEEDED = settings(
    max_examples=int(os.environ.get("HPGEN_FUZZ_EXAMPLES", 150)),
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
ATOMS = st.sampled_from("x y r n t w e pi 0 1 2 .5 1e308 1e-320 999999 x(t-n) y(t-1)".split())  # noqa: SIM905
SHAPES = [
    "({}+{})",
    "({}-{})",
    "{}*{}",
    "{}/{}",
    "({})^({})",
    "-{}",
    "min({},{})",
    "where({}<{},1,x)",
    "x(t-{})",
]
SHAPES += [f"{name}({{}})" for name in ("exp", "log", "sqrt", "abs", "tan", "tanh", "f")]
FORMULAS = st.recursive(
    ATOMS, lambda inner: st.builds(str.format, st.sampled_from(SHAPES), inner, inner), max_leaves=8
)
SIGNS = st.sampled_from(
    [*"()+-*/^,<>=!×²½µ. \t", "and", "or", "exp", "where", "J(", "trace", "dominant", "var("]
)
PHRASES = st.sampled_from(
    [
        *("the positive equilibrium", "the equilibrium with", "(0, r)", "is stable", "if", "then", "at"),
        *("exactly when", "orbits", "from", "converge to", "lose", "the region", "is invariant", "exists"),
        *("has a flip", "for r between", "the equilibria are", "satisfies", "rises with", "there is a"),
        *("has the eigenvalues", "at the rate", "r = 2", "x > 0"),
    ]
)
PIECES = re.split(r"([\s:,{}\[\]]+)", spec_path("refuge").read_text() + "noise: [xi]\n")
YAML = st.sampled_from(
    [*PIECES, *"&*!|>?%@`'\"#-\t\0", "&a ", "*a", "<<: ", "---\n", "!!binary ", "\\u", "~"]
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "fuzzed.yaml"


@SEEDED
@given(FORMULAS | st.lists(ATOMS | SIGNS, max_size=12).map("".join) | st.text(max_size=20))
def test_expressions(path, text):
    spec = read(with_equation(text), path)
    assert spec is None or len(spec.equations) == 2


@SEEDED
@given(st.lists(PHRASES | PHRASES | FORMULAS | SIGNS, max_size=8).map(" ".join))
def test_claims(path, text):
    spec = read(with_claim(text), path)
    assert spec is None or len(spec.claims) == 1


@SEEDED
@given(st.dictionaries(st.integers(0, len(PIECES) - 1), YAML | FORMULAS | st.text(max_size=3), max_size=3))
def test_damaged_specs(path, changes):
    spec = read("".join(changes.get(k, piece) for k, piece in enumerate(PIECES)).encode(), path)
    assert spec is None or len(spec.equations) == len(spec.variables)


@SEEDED
@given(st.binary(max_size=40))
def test_bytes(path, content):
    assert read(content, path) is None
