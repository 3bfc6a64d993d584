"""The elementary functions against mpmath, on every instruction set that runs here."""

import itertools
import platform
import subprocess
from functools import cache

import mpmath
import numpy as np
import pytest
from helpers import ROOT, need

from hpgen.algebra.functions import ROWS
from hpgen.native.cpu import available_sets, vector_flags

mp = mpmath.mp.clone()
mp.prec = 120
TARGETS = [("cc", name) for name in available_sets()] + [("clang", available_sets()[0])]
TARGETS += [("aarch64-linux-gnu-gcc", "neon")] * (platform.machine() == "x86_64")
USUAL_ULPS, ULPS = 3, {"tanh": 5, "tan": 6, "cot": 6}
ROUTINES = [row.routine for row in ROWS if row.routine]
IN_NUMPY = {"atan": np.arctan, "cot": lambda x: 1 / np.tan(x)}
TINY, HUGE = 5e-324, np.finfo(float).max
EDGES = [
    0.0,
    TINY,
    1e-310,
    2.0**-1022,
    1e-17,
    0.5,
    1.0,
    2.0,
    3.0,
    709.78,
    709.79,
    710.4758600739439,
    710.475860073944,
    745.1,
    745.2,
    2.0**53,
    HUGE,
    np.inf,
]
EDGES = np.array([*EDGES, *np.negative(EDGES), np.nan])


@pytest.fixture(scope="module", params=TARGETS, ids="-".join)
def apply(request, tmp_path_factory):
    compiler, instructions = request.param
    runner = ["qemu-aarch64"] * compiler.startswith("aarch64")
    need(compiler, *runner)
    program = tmp_path_factory.mktemp("maths") / "driver"
    flags = [
        "-O2",
        "-Wall",
        "-Werror",
        "-ffp-contract=off",
        f"-DOFFERS={';'.join(f'OFFER({name})' for name in ROUTINES)}",
        *vector_flags(instructions),
        *["-static"] * bool(runner),
    ]
    support, driver = ROOT / "hpgen/codegen/support", ROOT / "tests/maths_driver.c"
    subprocess.run([compiler, *flags, f"-I{support}", driver, "-o", program, "-lm"], check=True)

    def run(name, x, y=0.0):
        pairs = np.resize(np.column_stack(np.broadcast_arrays(x, y)), (len(x) + -len(x) % 8, 2))
        done = subprocess.run(
            [*runner, program, name], input=pairs.tobytes(), capture_output=True, check=True
        )
        return np.frombuffer(done.stdout)[: len(x)]

    return run


def split(values):
    """Each exact value as the nearest double, and what is left over in ulp."""
    nearest = np.array([float(value) for value in values])
    spacing = np.spacing(np.minimum(abs(nearest), HUGE / 2))
    rest = [
        float((v - n) / s) if np.isfinite(n) else 0 for v, n, s in zip(values, nearest, spacing, strict=True)
    ]
    return nearest, spacing, np.array(rest)


def ulps(found, exact):
    nearest, spacing, rest = exact
    with np.errstate(invalid="ignore", over="ignore"):
        return abs(np.where(found == nearest, 0, (found - nearest) / spacing) - rest)


@cache
def cases(name):
    random, count = np.random.default_rng(7), 3000
    sign = random.choice([-1, 1], count)
    anywhere, small = 2 ** random.uniform(-1074, 1023.9, count), 2 ** random.uniform(-60, 0, count) * sign
    x = {
        "exp": [
            random.uniform(-746, 710, count),
            random.uniform(-3, 3, count),
            small,
            np.minimum(anywhere, 800) * sign,
        ],
        "log": [anywhere, 1 + small, random.uniform(0.3, 3, count), random.uniform(0, 2.0**-1022, count)],
        "log1p": [anywhere, small, random.uniform(-1, 2, count), abs(small[abs(small) > 1e-15]) - 1],
        "sin": [random.uniform(-10, 10, count), small, np.arange(1, 2000) * np.pi / 2, anywhere[::10]],
        "sinh": [random.uniform(0, 3, count) * sign, small, random.uniform(690, 711, count) * sign],
        "atan": [random.uniform(-3, 3, count), random.uniform(0.4, 0.6, count), anywhere * sign, 1 / small],
    }
    x["sinh"] += [random.uniform(-700, 700, count), np.minimum(anywhere, 800) * sign]
    like = {"expm1": "exp", "tanh": "exp", "log10": "log", "cosh": "sinh"}
    x = np.concatenate(x.get(like.get(name, name), x["sin"]))
    return x, split([getattr(mp, name)(mp.mpf(value)) for value in x])


@pytest.mark.parametrize("name", ROUTINES)
def test_accuracy(apply, name):
    x, exact = cases(name)
    errors = ulps(apply(name, x), exact)
    assert errors.max() <= ULPS.get(name, USUAL_ULPS), x[errors.argmax()]


def test_log10_is_exact_at_powers_of_ten(apply):
    exponents = np.arange(-307, 309)
    found = apply("log10", np.array([float(f"1e{exponent}") for exponent in exponents]))
    np.testing.assert_array_equal(found, exponents)


@cache
def power_cases():
    random, count = np.random.default_rng(8), 4000
    x = np.concatenate(
        [
            2 ** random.uniform(-1074, 1023, count),
            random.uniform(0.5, 2, count),
            1 + 2 ** random.uniform(-50, 0, count),
        ]
    )
    y = random.uniform(-745, 709, 3 * count) * random.choice([1, 0.01, 1e-4], 3 * count) / np.log(x)
    return x, y, split([mp.mpf(a) ** mp.mpf(b) for a, b in zip(x, y, strict=True)])


def test_pow_is_within_its_stated_bound(apply):
    x, y, exact = power_cases()
    excess = ulps(apply("pow", x, y), exact) - (2 + abs(y * np.log(x)) / 16)
    assert excess.max() <= 0, (x[excess.argmax()], y[excess.argmax()])


def assert_like_the_c_library(found, expected):
    np.testing.assert_allclose(found, expected, rtol=2e-15, atol=TINY)
    numbers = ~np.isnan(expected)
    np.testing.assert_array_equal(np.signbit(found[numbers]), np.signbit(expected[numbers]))


@pytest.mark.parametrize("name", ROUTINES)
def test_special_values(apply, name):
    with np.errstate(all="ignore"):
        assert_like_the_c_library(apply(name, EDGES), (IN_NUMPY.get(name) or getattr(np, name))(EDGES))


def test_special_values_of_pow(apply):
    x, y = np.array(list(itertools.product(EDGES, EDGES))).T
    with np.errstate(all="ignore"):
        expected = np.array([a**b for a, b in zip(x, y, strict=True)])
    found, plain = apply("pow", x, y), np.isfinite(expected) & (expected != 0)
    assert_like_the_c_library(found[~plain], expected[~plain])
    np.testing.assert_allclose(found[plain], expected[plain], rtol=(2 + 745 / 16) * 2.3e-16, atol=TINY)
