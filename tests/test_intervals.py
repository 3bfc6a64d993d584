"""The interval arithmetic behind the proofs never loses a value."""

import operator

import mpmath
import numpy as np
import pytest

from hpgen.algebra.functions import ROWS
from hpgen.algebra.intervals import Interval

mp = mpmath.mp.clone()
mp.prec = 2300
OPERATIONS = {
    "add": (operator.add, operator.add),
    "sub": (operator.sub, operator.sub),
    "mul": (operator.mul, operator.mul),
    "reciprocal": (lambda x, _: x.reciprocal(), lambda x, _: 1 / x if x else None),
    "cube": (lambda x, _: x.to_the(3), lambda x, _: x**3),
    "inverse square": (lambda x, _: x.to_the(-2), lambda x, _: x**-2 if x else None),
    "square root": (lambda x, _: x.root(2), lambda x, _: mp.sqrt(x) if x >= 0 else None),
    "fifth root": (lambda x, _: x.root(5), lambda x, _: mp.root(x, 5) if x >= 0 else None),
}
FUNCTIONS = {
    "log": lambda x: mp.log(x) if x > 0 else None,
    "log10": lambda x: mp.log10(x) if x > 0 else None,
    "log1p": lambda x: mp.log1p(x) if x > -1 else None,
    "exprel": lambda x: None if abs(x) > 1e9 else mp.expm1(x) / x if x else 1,
    "logrel": lambda x: None if x <= -1 else mp.log1p(x) / x if x else 1,
    "cot": lambda x: mp.cot(x) if x else None,
} | {
    name: lambda x, name=name: getattr(mp, name)(x) if abs(x) < 1e9 else None
    for name in ("exp", "expm1", "sinh", "cosh")
}
OPERATIONS |= {
    row.name: (
        lambda x, _, row=row: row.interval(x),
        lambda x, _, name=row.name: (FUNCTIONS.get(name) or getattr(mp, name))(x),
    )
    for row in ROWS
    if row.name != "W"
}


def samples(seed):
    """Intervals of every size, each with a point that is often an end."""
    random = np.random.default_rng(seed)
    values = random.choice([-1, 1], (3, 600)) * 10 ** (
        random.uniform(-320, 308, (3, 600)) * random.choice([1, 0.003], 600)
    )
    low, point, high = np.sort(np.where(random.random((3, 600)) < 0.15, 0, values), axis=0)
    low, high = (
        np.choose(random.integers(3, size=600), [end, point, far])
        for end, far in ((low, -np.inf), (high, np.inf))
    )
    return Interval(low, high), point


@pytest.mark.parametrize("name", OPERATIONS)
def test_the_true_value_is_enclosed(name):
    (left, xs), (right, ys), (bounding, exact) = samples(1), samples(2), OPERATIONS[name]
    with np.errstate(all="ignore"):
        found = bounding(left, right)
    values = [exact(mp.mpf(x), mp.mpf(y)) for x, y in zip(xs, ys, strict=True)]
    checked = [
        low <= value <= high
        for low, value, high in zip(found.low.tolist(), values, found.high.tolist(), strict=True)
        if value is not None
    ]
    assert len(checked) > 150
    assert all(checked)
