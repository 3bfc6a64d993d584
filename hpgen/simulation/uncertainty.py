"""The uncertainty exponent of a basin boundary (Grebogi, McDonald, Ott and Yorke 1983).

The share of starts whose fate changes under a shift e goes as e to that power: 1 for a smooth boundary, and
less for a fractal one, whose dimension is 2 less the exponent.
"""

import math

import numpy as np

from hpgen.results.basins import UNDECIDED

_LEAST_PAIRS = 10


def uncertainty_exponent(labels: np.ndarray, on_saddles: np.ndarray) -> tuple[float, float]:
    """With the standard error of the fit; NaN where the grid shows too little of a boundary."""
    widest = max(4, min(labels.shape) // 64)
    if min(labels.shape) < 4 * widest:
        return math.nan, math.nan
    if on_saddles.any():
        from scipy.ndimage import distance_transform_edt

        # Such a start lies on a boundary or an axis, which has no width: it goes with its nearest neighbour.
        labels = labels[
            tuple(distance_transform_edt(on_saddles, return_distances=False, return_indices=True))
        ]
    shifts = np.unique(np.geomspace(1, widest, 7).round().astype(int))
    counts = np.array(
        [sum(_differing(grid, shift, widest) for grid in (labels, labels.T)) for shift in shifts]
    )
    if counts.min() < _LEAST_PAIRS:
        return math.nan, math.nan
    (slope, _), covariance = np.polyfit(np.log(shifts), np.log(counts), 1, cov=True)
    return min(1.0, float(slope)), math.sqrt(covariance[0, 0])


def _differing(labels: np.ndarray, shift: int, widest: int) -> float:
    """Pairs have the same middles at every shift, or the grid's edges would bend the line."""
    count, length = 0, len(labels) - widest
    for low in ((widest - shift) // 2, (widest - shift + 1) // 2):
        first, second = labels[low : low + length], labels[low + shift : low + shift + length]
        count += int(np.count_nonzero((first != second) & (np.minimum(first, second) != UNDECIDED)))
    return count / 2
