"""An attractor as a cloud of its states, which recognises the orbits that have reached it."""

from functools import cached_property
from typing import Any

import numpy as np

from hpgen.runtime.arguments import Floats

_TOLERANCE = 1e-4
_GAP = 0.02
_MOST_STATES = 30_000
_COMPARED_DIRECTLY = 8


class Cloud:
    """Distances are the largest difference in any variable, each over its own scale."""

    def __init__(self, orbit: Floats, scale: Floats, period: int, absent: np.ndarray) -> None:
        """`orbit` has one state in each row. With a `period`, the attractor is its last so many."""
        self.scale, self.absent, self.reach = scale, absent, _TOLERANCE
        self.states = orbit[len(orbit) - period :] if period else orbit
        if not period:
            # Evenly spaced samples could keep time with a cycle, and leave gaps along it.
            shuffled = np.random.default_rng(0).permutation(orbit)
            trial = min(len(orbit) // 4, 2000)
            self.states = shuffled[trial : trial + _MOST_STATES]
            self.reach = max(
                _TOLERANCE, 3 * np.quantile(self._tree.query(shuffled[:trial] / scale, p=np.inf)[0], 0.995)
            )

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.states / self.scale, balanced_tree=False, compact_nodes=True)

    def holds(self, samples: Floats, threads: int) -> np.ndarray:
        """Which orbits lie on it at every sample. `samples` is shaped (samples, variables, orbits)."""
        margin = self.reach * self.scale
        near = _within(samples, self.states.min(axis=0) - margin, self.states.max(axis=0) + margin)
        for k in np.flatnonzero(self.absent):
            # A rare species that is recovering only passes by.
            near &= abs(samples[-1, k]) <= abs(samples[0, k]) + 1e-300
        chosen = np.flatnonzero(near)
        for sample in samples if len(self.states) > 1 else ():
            states = sample.take(chosen, axis=1)
            if len(self.states) <= _COMPARED_DIRECTLY:
                hits = np.logical_or.reduce(
                    [_within(states[None], s - margin, s + margin) for s in self.states]
                )
            else:
                # Any neighbour within reach will do, so the search need not find the nearest.
                search = {"p": np.inf, "eps": 1, "distance_upper_bound": 2 * self.reach, "workers": threads}
                hits = np.isfinite(self._tree.query(states.T / self.scale, **search)[0])
            chosen = chosen[hits]
        return chosen

    def is_same(self, other: "Cloud", circling: bool) -> bool:
        """An orbit on a circle that nearly locks leaves gaps, which the same circle's other orbits fill."""
        slack = _GAP * np.ptp(self.states / self.scale, axis=0).max() * circling
        distances = self._tree.query(other.states[:500] / self.scale, p=np.inf)[0]
        return bool((distances <= self.reach).mean() > 0.5 or (distances <= slack).all())


def _within(samples: Floats, low: Floats, high: Floats) -> np.ndarray:
    return np.asarray(((samples >= low[:, None]) & (samples <= high[:, None])).all(axis=(0, 1)))
