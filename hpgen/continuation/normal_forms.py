"""The leading coefficient of a bifurcation's normal form, by projection on its critical eigenvector.

The formulas are the usual ones of centre-manifold reduction, with the characteristic matrix Δ(λ) in the place
of λI - A so that they hold for delay equations too. As in MatCont, q has unit 2-norm and p Δ'(λ) q = 1.
"""

import math
from dataclasses import dataclass

import numpy as np

from hpgen.continuation.local import Local
from hpgen.runtime.arguments import Floats

_VANISHING = 1e-8
_RESONANT = 1e-3
_RESONANCES = {"1:1": 0.0, "1:2": math.pi, "1:3": 2 * math.pi / 3, "1:4": math.pi / 2}


@dataclass(frozen=True)
class Coefficient:
    value: float
    size: float
    """Of the terms that it is the sum of."""

    @property
    def decides(self) -> bool:
        return abs(self.value) > _VANISHING * self.size


def resonance(angle: float) -> str:
    """The strong resonance that a multiplier of this angle lies at, if any."""
    return next((name for name, own in _RESONANCES.items() if abs(angle - own) < _RESONANT), "")


def _null_vector(matrix: np.ndarray) -> np.ndarray:
    """By inverse iteration, which keeps the small entries where units differ widely."""
    rate = (abs(np.linalg.eigvals(matrix)).max() or 1) * np.eye(len(matrix))
    vector = np.sqrt(np.arange(2, 2 + len(matrix)))
    for _ in range(4):
        vector = np.linalg.solve(matrix + 1e-12 * rate, vector)
        vector /= abs(vector).max()
    # An entry that is only rounding leaves its own equation wholly unbalanced.
    sizes = (abs(matrix) + 1e-4 * rate) @ abs(vector)
    return np.where((abs(matrix @ vector) > 1e-2 * sizes) & (abs(vector) < 1e-9), 0, vector)


class NormalForm:
    def __init__(self, local: Local, root: complex) -> None:
        self.local, self.root = local, root
        matrix = self._balanced(root)
        vector, self.left = _null_vector(matrix) * local.units, _null_vector(matrix.T) / local.units
        # It points into the domain if it can; otherwise its largest entry is positive.
        absent = np.flatnonzero((local.states[0] == 0) & ~local.cycles.real[: local.cycles.count])
        entering = absent[vector[absent] != 0]
        lead = vector[entering[0] if len(entering) else (abs(vector) / abs(vector).max()).round(9).argmax()]
        self.vector = vector / lead * abs(lead) / np.linalg.norm(vector)
        self.left = self.left / (self.left @ local.characteristic_slope(root) @ self.vector)
        self.mode = local.mode(self.vector, root)
        self.enters = bool(len(entering))
        self.in_domain = not self.enters or (
            root == local.neutral_root and bool((self.vector[entering].real > 0).all())
        )

    def _balanced(self, root: complex) -> np.ndarray:
        return self.local.characteristic(root) * self.local.units / self.local.units[:, None]

    def _projected(self, factor: complex, *terms: np.ndarray) -> Coefficient:
        size = abs(factor) * abs(self.left) @ sum(map(abs, terms))
        return Coefficient(float((factor * self.left @ sum(terms)).real), float(size))

    def _response(self, forcing: np.ndarray, root: complex) -> np.ndarray:
        units = self.local.units
        try:
            return self.local.mode(np.linalg.solve(self._balanced(root), forcing / units) * units, root)
        except np.linalg.LinAlgError:
            return self.mode * np.nan

    def _beside_plain(self, own: Coefficient, order: int) -> Coefficient:
        """Terms may cancel within one entry, so the size is also taken in a direction where they cannot."""
        states = abs(self.local.states)
        share = (abs(self.vector[: states.shape[1]]) / np.where(states[0], states[0], np.inf)).max()
        probe = abs(self.mode) + np.r_[self.local.along_branch(share * states)[:-1], 0]
        second = self.local.along(probe * np.sqrt(2 + np.arange(len(probe))))[2]
        plain = self._projected(share ** (order - 2), second).size
        return Coefficient(own.value, float(np.fmax(own.size, 1e-5 * plain)))

    def quadratic(self) -> Coefficient:
        """Of a fold or a transcritical point."""
        return self._beside_plain(self._projected(1 / 2, self.local.along(self.mode)[2]), 2)

    def cubic(self) -> Coefficient:
        """Of a flip, or of a pitchfork, where the quadratic term has no part along q."""
        local, (_, _, second, third) = self.local, self.local.along(self.mode)
        if self.root == local.neutral_root:
            units = local.units
            slope, left = local.characteristic_slope(self.root) @ self.vector / units, self.left * units
            column, row = slope[:, None] / abs(slope).max(), left / abs(left).max()
            bordered = np.block([[self._balanced(self.root), column], [row, np.zeros(1)]])
            solved = np.linalg.lstsq(bordered, np.r_[second / units, 0])[0]
            response = local.mode(solved[:-1] * units, self.root)
        else:
            response = self._response(second, local.neutral_root)
        return self._beside_plain(self._projected(1 / 6, third, 3 * local.bilinear(self.mode, response)), 3)

    def rotating(self) -> Coefficient:
        """Of a Hopf or a Neimark-Sacker point."""
        local, mode, mirrored = self.local, self.mode, self.mode.conj()
        shift = self._response(local.bilinear(mode, mirrored), local.neutral_root)
        harmonic = self._response(local.along(mode)[2], local.doubled(self.root))
        own = self._projected(
            self._outward() / 2,
            local.trilinear(mode, mirrored),
            2 * local.bilinear(mode, shift),
            local.bilinear(mirrored, harmonic),
        )
        return self._beside_plain(own, 3)

    def _outward(self) -> complex:
        return self.root.conjugate() if self.local.cycles.discrete else 1

    def speed(self, slopes: Floats) -> float:
        """Of the modulus or the real part by the parameter, on a branch whose states have these slopes."""
        local = self.local
        change = local.bilinear(self.mode, local.along_branch(slopes)) + local.lag_drift(
            self.vector, self.root
        )
        return self._projected(self._outward(), change).value

    def unfolding(self) -> float:
        """At a fold, how fast the parameter shifts the equation along q."""
        local = self.local
        return self._projected(1, local.along(local.along_branch(0 * local.states))[1]).value
