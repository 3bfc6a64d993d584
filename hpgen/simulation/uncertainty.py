"""The uncertainty exponent of a basin boundary (Grebogi, McDonald, Ott and Yorke 1983).

The share of starts whose fate changes under a shift e goes as e to that power: 1 for a smooth boundary, and
less for a fractal one, whose dimension is 2 less the exponent.
"""

import math

import numpy as np

from hpgen.results.basins import UNDECIDED

_LEAST_PAIRS = 10


def uncertainty_exponent(labels: np.ndarray) -> tuple[float, float]:
    """With the standard error of the fit; NaN where the grid shows too little of a boundary."""
    widest = max(4, min(labels.shape) // 64)
    shifts = np.unique(np.geomspace(1, widest, 7).round().astype(int))
    counts = np.array([sum(_differing(grid, shift) for grid in (labels, labels.T)) for shift in shifts])
    if min(labels.shape) < 4 * widest or counts.min() < _LEAST_PAIRS:
        return math.nan, math.nan
    (slope, _), covariance = np.polyfit(np.log(shifts), np.log(counts), 1, cov=True)
    return float(slope), math.sqrt(covariance[0, 0])


def _differing(labels: np.ndarray, shift: int) -> int:
    first, second = labels[:-shift], labels[shift:]
    return int(np.count_nonzero((first != second) & (np.minimum(first, second) != UNDECIDED)))
