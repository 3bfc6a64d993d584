"""The lags at which a quasi-polynomial has a root on the imaginary axis.

For P + Q exp(-s lag), such a root s = i w needs |P| = |Q| (Cooke and van den Driessche 1986). Higher powers
of the exponential are first removed, one at a time (Walton and Marshall 1987).
"""

from collections.abc import Callable, Sequence

import sympy as sp

from hpgen.algebra.forms import tidy
from hpgen.algebra.signs import NONNEGATIVE, POSITIVE, Sign
from hpgen.algebra.trees import symbols_of
from hpgen.derive.naming import Names
from hpgen.derive.records import CriticalDelays

Coefficients = list[sp.Expr]
"""Of a polynomial, from the 0th power."""


def _product(left: Coefficients, right: Coefficients) -> Coefficients:
    total = [sp.S.Zero] * (len(left) + len(right) - 1)
    for j, a in enumerate(left):
        for k, b in enumerate(right):
            total[j + k] += a * b
    return total


def _difference(left: Coefficients, right: Coefficients) -> Coefficients:
    size = max(len(left), len(right))
    return [tidy(sp.Add(*left[k : k + 1]) - sp.Add(*right[k : k + 1])) for k in range(size)]


def _mirrored(polynomial: Coefficients) -> Coefficients:
    return [(-1) ** k * item for k, item in enumerate(polynomial)]


def times_conjugate(left: Coefficients, right: Coefficients) -> Coefficients:
    """left(s) right(-s), which on the imaginary axis is left times the conjugate of right."""
    return _product(left, _mirrored(right))


def on_axis(polynomial: Coefficients, imaginary: bool) -> dict[int, sp.Expr]:
    """The real or the imaginary part at s = i w, by the power of w."""
    return {k: tidy((-1) ** (k // 2) * item) for k, item in enumerate(polynomial) if k % 2 == imaginary}


def written(terms: dict[int, sp.Expr], symbol: sp.Expr) -> sp.Expr:
    return sp.Add(*(item * symbol**power for power, item in terms.items()))


def critical_delays(
    parts: Sequence[Coefficients],
    lag: sp.Expr,
    symbols: tuple[sp.Symbol, ...],
    names: Names,
    sign: Callable[[sp.Expr], Sign],
) -> CriticalDelays:
    """`parts` multiply the powers of the exponential. `symbols`: eigenvalue, frequency, counter."""
    eigenvalue, frequency, counter = symbols
    reduced = len(parts) > 2
    while len(parts) > 2:
        last = len(parts) - 1
        lower = [
            _difference(times_conjugate(parts[k], parts[0]), times_conjugate(parts[last], parts[last - k]))
            for k in range(last)
        ]
        stems = [names.letters.take() for _ in lower]
        parts = [
            [names.define(stem, (k,), item) for k, item in enumerate(part)]
            for stem, part in zip(stems, lower, strict=True)
        ]
    p, q = parts
    stem = names.letters.take("F", "f")
    gap = on_axis(_difference(times_conjugate(p, p), times_conjugate(q, q)), False)
    signs = [sign(names.write_out(item)) for item in gap.values()]
    gap = {power: names.define(stem, (power // 2,), item) for power, item in reversed(gap.items())}
    size, mixed = written(on_axis(times_conjugate(q, q), False), frequency), times_conjugate(p, q)
    real = written({power: tidy(-item) for power, item in on_axis(mixed, False).items()}, frequency)
    imaginary = written(on_axis(mixed, True), frequency)
    held = frozenset().union(*(symbols_of(names.write_out(item)) for item in (*p, *q)))
    return CriticalDelays(
        lag=lag,
        undelayed=written(dict(enumerate(p)), eigenvalue),
        delayed=written(dict(enumerate(q)), eigenvalue),
        frequency_polynomial=written(gap, frequency),
        cosine=real / size,
        sine=imaginary / size,
        delays=(sp.atan2(imaginary, real, evaluate=False) + 2 * sp.pi * counter) / frequency,
        never=all(item <= NONNEGATIVE for item in signs) and POSITIVE in signs,
        reduced=reduced,
        implicit=not held.isdisjoint(symbols_of(lag)),
    )
