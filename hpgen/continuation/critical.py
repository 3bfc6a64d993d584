"""The equations of a curve of bifurcations: those of the cycle, and a characteristic determinant that is 0.

Where the eigenvalue is complex, its frequency is one more unknown. That keeps neutral saddles out.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hpgen.continuation.faces import STRETCH, Face, differences
from hpgen.continuation.points import ROTATING
from hpgen.runtime.arguments import Floats

_NUDGE = 1e-6


@dataclass(frozen=True)
class Critical:
    face: Face
    kind: str
    settled: ClassVar[float] = 1e-7

    @property
    def units(self) -> slice:
        return self.face.units

    def point(self, on_face: Floats, frequency: float) -> Floats:
        """The frequency is on a scale on which 0, and π for a map, lie infinitely far."""
        if self.kind not in ROTATING:
            return on_face
        return np.r_[
            on_face, math.log(math.tan(frequency / 2) if self.face.cycles.discrete else frequency) / STRETCH
        ]

    def frequencies(self, points: Floats) -> Floats:
        if self.kind not in ROTATING:
            return np.full(len(points), math.pi * (self.kind == "flip"))
        rising = np.exp(STRETCH * points[:, -1])
        return 2 * np.arctan(rising) if self.face.cycles.discrete else rising

    def _determinants(self, points: Floats) -> Floats:
        cycles, frequencies = self.face.cycles, self.frequencies(points)
        values = cycles.values(points[:, self.units])
        matrices = cycles.linearised(states := self.face.states(points), values)
        if cycles.field.level:
            kept, tangents = cycles.field.level.tangents(states[0, 0], values)
            matrices = matrices[..., kept, :] @ tangents[:, None, None]
        if cycles.discrete:
            used = np.asarray(matrices.any(axis=(0, 1, 3)))
            roots, whole = np.exp(1j * frequencies), np.array([cycles.monodromy(m, used) for m in matrices])
        else:
            roots = 1j * frequencies
            whole = np.einsum("kl,klij->kij", np.exp(-roots[:, None] * cycles.lags(values)), matrices[:, 0])
        found = np.linalg.det(roots[:, None, None] * np.eye(whole.shape[1]) - whole)
        if self.kind not in ROTATING:
            return found.real[:, None]
        if cycles.discrete:
            # Turned so, the determinant of a plane map has one part that depends on its trace alone.
            found = found * np.exp(-0.5j * whole.shape[1] * frequencies)
        return np.c_[found.real, found.imag]

    def __call__(self, points: Floats) -> tuple[Floats, Floats]:
        (point,), size = points, points.shape[1]
        residual, slopes = (part[0] for part in self.face(points[:, : self.units.stop]))
        nudges = _NUDGE * np.eye(size)
        around = self._determinants(point + np.r_[np.zeros((1, size)), nudges, -nudges])
        own = differences(around[0], around[1 : size + 1], around[size + 1 :], np.array(_NUDGE)).T
        jacobian = np.r_[np.pad(slopes, ((0, 0), (0, size - self.units.stop))), own]
        return np.r_[residual, around[0]][None], jacobian[None]

    def barrier(self, last: Floats, point: Floats) -> str:
        return self.face.barrier(last, point)
