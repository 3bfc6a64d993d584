"""The equations of the cycles on one face, in coordinates that suit any units.

A density moves on a logarithmic scale, with its equation per head, so a branch that meets a smaller face has
no singular point there. The unknowns are every entry of the cycle, of which the absent stay 0, then the axes.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from hpgen.continuation.cycles import Cycles
from hpgen.continuation.tracing import Node
from hpgen.equilibria.search_box import SearchBox
from hpgen.runtime.arguments import Floats

STRETCH = 4.0
"""A distance of 1 is a factor of exp(4) in a density, unless that varies little."""

_LEAVES_BOX = "it leaves the search box"
UNBOUNDED = "it grows without bound"
_TOO_LARGE = "it grows too large to follow"
SHORTER = "it merges with a cycle of shorter period"
_TOO_SMALL = "a density becomes too small to follow"
_NOT_INVARIANT = "an absent variable stops being 0"
_SMALLEST = 1e-140
_DISTINCT = 2e-5


def differences(centre: Floats, above: Floats, below: Floats, step: Floats) -> Floats:
    """Central, or one-sided at the edge of where the model is defined."""
    slopes = (above - below) / (2 * step)
    if np.isfinite(slopes).all():
        return slopes
    return np.where(
        np.isfinite(slopes), slopes, np.where(np.isfinite(above), above - centre, centre - below) / step
    )


def _keep_off_kinks(slopes: Floats, line: list[Floats], step: Floats) -> None:
    """Takes one side where the other holds a kink. `line` has the values at 0, 1, -1, 2 and -2 steps."""
    centre, above, below, higher, lower = line
    bend = abs(above - 2 * centre + below)
    for near, far, sign in ((above, higher, 1), (below, lower, -1)):
        straight = (abs(far - 2 * near + centre) < 1e-2 * bend) & (bend > 1e-4 * abs(above - below))
        np.copyto(slopes, sign * (near - centre) / step, where=straight)


@dataclass(frozen=True, eq=False)
class Face:
    cycles: Cycles
    search: SearchBox
    sizes: Floats
    """Of each entry; a real variable moves on a linear scale below its size."""
    present: np.ndarray
    """For each entry, or for each entry of each of a batch of points."""
    stretch: Floats | float = STRETCH
    settled: ClassVar[float] = 1e-10

    @cached_property
    def size(self) -> int:
        return len(self.sizes)

    @property
    def units(self) -> slice:
        return slice(self.size, self.size + len(self.cycles.axes))

    @cached_property
    def dense(self) -> np.ndarray:
        return self.present & ~self.cycles.real

    def fitted(self, states: Floats) -> "Face":
        """Magnified where these solutions differ little, so that their branches are no hairpins."""
        if len(states) < 2 or self.cycles.period > 1:
            return self
        spreads = (
            np.ptp(self.coordinates(states, np.zeros(len(states)))[:, : self.size], axis=0) * self.stretch
        )
        return replace(self, stretch=np.where(spreads > 1e-9, np.clip(8 * spreads, 1e-4, STRETCH), STRETCH))

    def coordinates(self, states: Floats, units: Floats) -> Floats:
        shares = states.reshape(len(states), self.size) / self.sizes
        scaled = np.where(self.dense, np.log(np.where(self.dense, shares, 1)), np.arcsinh(shares))
        return np.c_[scaled / self.stretch, units]

    def states(self, points: Floats) -> Floats:
        scaled = self.stretch * points[:, : self.size]
        flat = np.where(self.dense, np.exp(scaled), np.sinh(scaled) * self.present) * self.sizes
        return flat.reshape(len(points), self.cycles.period, self.cycles.count)

    def rates(self, states: Floats) -> Floats:
        """Of each entry, by its coordinate."""
        flat = states.reshape(len(states), self.size)
        return self.stretch * np.where(self.dense, flat, np.hypot(flat, self.sizes) * self.present)

    def located(self, nodes: list[Node]) -> tuple[Floats, Floats]:
        """The states and the parameters."""
        points = np.array([node.point for node in nodes])
        points[:, : self.size] *= self.dense | (abs(points[:, : self.size]) > 1e-15)
        units = points[:, self.units]
        units = np.where(abs(units - units.round()) < 1e-13, units.round(), units)
        return self.states(points) + 0.0, self.cycles.values(units)

    def __call__(self, points: Floats) -> tuple[Floats, Floats]:
        cycles, count, size = self.cycles, len(points), self.size
        states, values = self.states(points), cycles.values(points[:, self.units])
        copies = 1 + 2 * len(cycles.axes)
        nudged, nudges = np.repeat(values[None], copies, axis=0), []
        for k, axis in enumerate(cycles.axes):
            nudges.append(axis.difference_step(values[:, axis.column]))
            nudged[2 * k + 1, :, axis.column] += nudges[k]
            nudged[2 * k + 2, :, axis.column] -= nudges[k]
        stacked = cycles.residual(np.concatenate([states] * copies), nudged.reshape(copies * count, -1))
        residual, *around = stacked.reshape(copies, count, size)
        jacobian = np.empty((count, size, size + len(cycles.axes)))
        jacobian[:, :, :size] = cycles.slopes(states, values) * self.rates(states)[:, None, :]
        for k, axis in enumerate(cycles.axes):
            step = nudges[k] / axis.rate(values[:, axis.column])
            jacobian[:, :, size + k] = differences(residual, around[2 * k], around[2 * k + 1], step[:, None])
            if cycles.field.model.piecewise:
                line = [residual, around[2 * k], around[2 * k + 1]]
                for side in (2, -2):
                    further = values.copy()
                    further[:, axis.column] += side * nudges[k]
                    line.append(cycles.residual(states, further))
                _keep_off_kinks(jacobian[:, :, size + k], line, step[:, None])
        diagonal = np.einsum("kii->ki", jacobian[:, :, :size])
        # The derivative of residual/x by log x, times x, has this further term.
        diagonal -= self.stretch * residual * self.dense
        if not self.present.all():
            np.copyto(jacobian, 0, where=~self.present[..., :, None])
            np.copyto(jacobian[:, :, :size], 0, where=~self.present[..., None, :])
            diagonal += ~self.present
        return np.where(self.present, residual, points[:, :size]), jacobian

    def stays_absent(self, states: Floats, values: Floats) -> np.ndarray:
        """Whether the equations of the absent entries hold, but for rounding."""
        residual = abs(self.cycles.residual(states, values))
        if (holds := (self.present | (residual == 0)).all(axis=1)).all():
            return holds
        terms = np.nan_to_num(abs(self.cycles.slopes(states, values))) @ abs(states).reshape(-1, self.size, 1)
        return (self.present | (residual <= 1e-13 * terms[..., 0])).all(axis=1)

    def gaps(self, points: Floats) -> list[Floats]:
        """How each cycle differs from itself, turned by each period that divides its own."""
        period = self.cycles.period
        phases = np.where(self.present, points[:, : self.size], 1e3).reshape(len(points), period, -1)
        shifts = (shift for shift in range(1, period) if period % shift == 0)
        return [(phases - np.roll(phases, shift, axis=1)).reshape(len(points), -1) for shift in shifts]

    def barrier(self, last: Floats, point: Floats) -> str:
        states = self.states(point[None])
        outside = (states < self.search.corners[0]) | (states > self.search.corners[1])
        if outside.any():
            return _LEAVES_BOX if (outside & self.search.chosen).any() else _TOO_LARGE
        if states.ravel()[self.dense].min(initial=math.inf) < _SMALLEST:
            return _TOO_SMALL
        for before, after in self.gaps(np.array([last, point])) if self.cycles.period > 1 else ():
            if before @ after <= 0 or abs(after).max() < _DISTINCT:
                return SHORTER
        if self.present.all() or self.stays_absent(states, self.cycles.values(point[None, self.units]))[0]:
            return ""
        return _NOT_INVARIANT
