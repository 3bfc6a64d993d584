"""The times at which a forced right-hand side jumps or peaks sharply, found by scanning it at one state."""

from collections.abc import Callable

import numpy as np

from hpgen.runtime.arguments import Floats

_SCANNED = 2**16, 2**20
_BISECTIONS = 64


def smooth_spans(
    forcing: Callable[[Floats], Floats], begin: float, end: float, dt: float, hints: Floats
) -> list[tuple[float, float]]:
    """The run in spans that each lie on one side of every jump.

    `forcing` gives a row for each time. `hints` are times at which a pulse too short for the scan may begin.
    """
    count = int(np.clip(16 * (end - begin) / dt, *_SCANNED))
    hints = np.r_[hints, np.nextafter(hints, np.inf)]
    times = np.union1d(np.linspace(begin, end, count), hints[(begin < hints) & (hints < end)])
    values = np.nan_to_num(forcing(times), posinf=0, neginf=0)
    changes = abs(np.diff(values, axis=0))
    padded = np.pad(changes, ((2, 2), (0, 0)), constant_values=np.inf)
    beside = np.minimum.reduce([padded[shift:][: len(changes)] for shift in (0, 1, 3, 4)])
    places, columns = np.nonzero((changes > 2.5 * beside) & (changes > 1e-9 * abs(values).max(axis=0)))
    left, right, rows = times[places], times[places + 1], np.arange(len(places))
    low, high = values[places, columns], values[places + 1, columns]
    for _ in range(_BISECTIONS * bool(len(places))):
        middle = (left + right) / 2
        value = forcing(middle)[rows, columns]
        earlier = abs(value - low) > abs(high - value)
        left, low = np.where(earlier, left, middle), np.where(earlier, low, value)
        right, high = np.where(earlier, middle, right), np.where(earlier, value, high)
    change = changes[places, columns]
    steep = change * dt * count / (end - begin) > 0.1 * np.ptp(values, axis=0)[columns]
    kept = steep | (abs(high - low) > change / 100)
    edges = [begin, *np.unique(np.stack([left, right], axis=1)[kept], axis=0).ravel().tolist(), end]
    return [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if b - a > 16 * np.spacing(abs(b))]
