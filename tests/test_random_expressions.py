"""Random expressions through the parser, sympy, C and the lanes agree with mpmath."""

import random

import mpmath
import numpy as np
import pytest
from helpers import a_map, real, signed

mp = mpmath.mp.clone()
mp.dps = 60
VARIABLES, PARAMETERS = [f"x{k}" for k in range(6)], ["a", "b", "c"]
EPSILON = 2.0**-52

# Each form has its text, and its meaning. Arguments are kept where the functions are real and moderate.
FORMS = [
    ("({} + {})", lambda p, q: p + q),
    ("({} - {})", lambda p, q: p - q),
    ("({}*{})", lambda p, q: p * q),
    ("({}/({}))", lambda p, q: p / q),
    ("(-{}^2)", lambda p: -(p**2)),
    ("({}**3)", lambda p: p**3),
    ("({}^-2)", lambda p: p**-2),
    ("exp(sin({}))", lambda p: mp.exp(mp.sin(p))),
    ("(1 - exp(-abs({})))", lambda p: 1 - mp.exp(-abs(p))),
    ("(exp(tanh({})) - exp(cos({})))", lambda p, q: mp.exp(mp.tanh(p)) - mp.exp(mp.cos(q))),
    ("log(1 + {}^2)", lambda p: mp.log(1 + p**2)),
    ("ln(abs({}))", lambda p: mp.log(abs(p))),
    ("sqrt({}^2)", lambda p: mp.sqrt(p**2)),
    ("(1 - (1 + abs({}))^cos({}))", lambda p, q: 1 - (1 + abs(p)) ** mp.cos(q)),
    ("(abs({})^0.3)", lambda p: abs(p) ** mp.mpf("0.3")),
    ("(abs({})^1.5)", lambda p: abs(p) ** 1.5),
    ("tan({})", mp.tan),
    ("min({}, {})", min),
    ("max({}, {}, {})", max),
    ("where({} < {}, {}, {})", lambda p, q, r, s: r if p < q else s),
    ("where({} >= 0.3 and {} < 1, {}, pi)", lambda p, q, r: r if p >= mp.mpf("0.3") and q < 1 else mp.pi),
]


def grown(chance, depth):
    """Text, and a function of the values and of a way to round each step."""
    if depth == 0:
        name = chance.choice([*VARIABLES, *PARAMETERS])
        offset = f"{chance.uniform(0.1, 3):.3f}"
        if chance.random() < 0.6:
            return name, lambda values, rounded: values[name]
        return f"({offset} + {name})", lambda values, rounded: rounded(rounded(mp.mpf(offset)) + values[name])
    text, meaning = chance.choice(FORMS)
    texts, parts = zip(
        *(grown(chance, chance.randrange(depth)) for _ in range(text.count("{}"))), strict=True
    )
    return text.format(*texts), lambda values, rounded: rounded(
        meaning(*(part(values, rounded) for part in parts))
    )


def check(found, function, values, chance):
    """Within a small multiple of what rounding each step of the typed formula would do."""
    exact = function(values, lambda value: value)
    jitter = lambda value: value * (1 + EPSILON * mp.mpf(chance.uniform(-1, 1)))  # noqa: E731
    spread = max(abs(function({k: jitter(v) for k, v in values.items()}, jitter) - exact) for _ in range(4))
    assert abs(found - exact) <= 50 * (spread + EPSILON * abs(exact))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_values_and_derivatives(seed):
    chance = random.Random(seed)
    texts, functions = zip(*(grown(chance, 4) for _ in VARIABLES), strict=True)
    loaded = a_map(
        dict.fromkeys(VARIABLES, real(1)),
        dict(zip(VARIABLES, texts, strict=True)),
        dict.fromkeys(PARAMETERS, signed(1)),
    )
    points = {
        name: np.random.default_rng([seed, k]).uniform(-2, 2, 37)
        for k, name in enumerate(VARIABLES + PARAMETERS)
    }
    state, params = ({name: points[name] for name in group} for group in (VARIABLES, PARAMETERS))
    run = loaded.simulate(1, initial=state, params=params)
    rhs, jacobian = loaded.rhs(state, params=params), loaded.jacobian(state, params=params)
    for point in range(37):
        values = {name: mp.mpf(array[point]) for name, array in points.items()}
        for row, (name, function) in enumerate(zip(VARIABLES, functions, strict=True)):
            check(run[name][point, 1], function, values, chance)
            check(rhs[point, row], function, values, chance)
            by, step = VARIABLES[point % 6], mp.mpf("1e-25")
            ends = [
                function(values | {by: values[by] + side * step}, lambda value: value) for side in (1, -1)
            ]
            assert jacobian[point, row, point % 6] == pytest.approx(
                float((ends[0] - ends[1]) / (2 * step)), rel=1e-8, abs=1e-10
            )
