"""The regime of each orbit, from its envelope, its period and its largest exponent."""

from dataclasses import dataclass

import numpy as np

from hpgen.results.chart import REGIMES
from hpgen.runtime.arguments import Floats
from hpgen.runtime.batch import Chunk
from hpgen.runtime.request import Request
from hpgen.runtime.scheduler import Control, Outputs
from hpgen.runtime.status import RAW_STATUS
from hpgen.runtime.stepping import Stepping
from hpgen.runtime.units import Observer

# A tangent vector grows by e^NEUTRAL at most on a torus, and by e^CHAOTIC at least before we call it chaos.
_NEUTRAL, _CHAOTIC = 6, 15
_STEADY = 0.02


@dataclass(frozen=True)
class Regimes:
    """Gives the regime, that of the survivors, period, exponent, its error, the extinct, and status."""

    stepping: Stepping
    sizes: Floats
    densities: np.ndarray
    discrete: bool

    @classmethod
    def of(cls, request: Request, steps: int, skipped: int, sizes: Floats) -> "Regimes":
        densities = np.array([variable.domain != "real" for variable in request.model.variables])
        return cls(
            request.stepping(steps, skipped, 1, Observer.SUMMARY, 1), sizes, densities, request.model.discrete
        )

    @property
    def steps(self) -> int:
        return self.stepping.steps

    def allocate(self, points: int) -> Outputs:
        codes = (np.empty(points, np.int8) for _ in range(3))
        return (
            *codes,
            np.empty(points),
            np.empty(points),
            np.empty((points, len(self.sizes)), bool),
            np.empty(points, RAW_STATUS),
        )

    def __call__(self, chunk: Chunk, outputs: Outputs, control: Control) -> None:
        *targets, status = outputs
        summary, growth = np.zeros((len(status), 4 * len(self.sizes) + 2)), np.zeros((len(status), 3))
        self.stepping(chunk, (summary, status), control, settings=self.sizes, gathered=growth)
        with np.errstate(all="ignore"):
            found = self._judged(summary.T.copy(), growth.T.copy(), np.isfinite(status["nonfinite_time"]))
        for target, values in zip(targets, found, strict=True):
            target[...] = values

    def _judged(self, summary: Floats, growth: Floats, lost: np.ndarray) -> Outputs:
        """Arrays have the points last."""
        low_before, high_before, low, high = summary[:-2].reshape(4, len(self.sizes), -1)
        (period, misfit), (exponent, error, late), sizes = summary[-2:], growth, self.sizes[:, None]
        span = (self.stepping.steps - self.stepping.transient) * self.stepping.scheme.dt
        before, size = np.maximum(-low_before, high_before), np.maximum(-low, high)
        width_before, width, scale = high_before - low_before, high - low, size + 1e-4 * sizes

        diverged = lost | ((size > 1e3 * before) & (size > 1e6 * sizes)).any(axis=0)
        fading = self.densities[:, None] & (size < 1e-3 * sizes) & ((size <= before / 2) | (size < 1e-290))
        extinct = fading & ((size < 1e-6 * sizes) | (size < before / 100)) & ~diverged
        changing = (
            (fading & ~extinct) | ((size > 10 * before) & (size > 1e-290) & self.densities[:, None])
        ).any(axis=0)
        still = extinct | (width <= 1e-7 * scale)
        if self.discrete:
            fixed, irregular = period == 1, misfit > 0.01 * (width / scale).max(axis=0)
        else:
            closing = (late * span < -4) & (width < width_before / 5)
            fixed, irregular = (still | closing).all(axis=0), misfit > 0.01
        steady = (still | (abs(low - low_before) + abs(high - high_before) <= _STEADY * width)).all(axis=0)
        rules = {
            "diverged": diverged,
            "undecided": changing,
            "fixed point": fixed,
            "periodic": period > 0,
            "chaotic": (exponent * span > _CHAOTIC) & (exponent > 2 * error) & (late * span > _NEUTRAL),
            "quasi-periodic": (abs(exponent) * span < _NEUTRAL) & steady & irregular,
        }
        motion = np.select(list(rules.values()), list(map(REGIMES.index, rules)), REGIMES.index("undecided"))
        repeating = (motion == REGIMES.index("periodic")) | (
            (motion == REGIMES.index("fixed point")) & self.discrete
        )
        regime = np.where(extinct.any(axis=0), REGIMES.index("extinction"), motion)
        exponent, error = (np.where(diverged, np.nan, values) for values in (exponent, error))
        return regime, motion, period * repeating, exponent, error, extinct.T
