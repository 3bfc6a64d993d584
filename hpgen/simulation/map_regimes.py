"""The regime of each orbit of a map, from its envelope, its period and its largest exponent."""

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
from hpgen.simulation.judgement import CHAOTIC, NEUTRAL, ROUGH, STEADY, judgement_type, regime_of
from hpgen.simulation.reruns import some_of
from hpgen.simulation.rounding import TRAPPED, VALUE, Probe, any_along, blank_notes

_FORGOTTEN = -40
"""An orbit whose neighbours have closed in by this power of e has forgotten its start."""


@dataclass(frozen=True)
class MapRegimes:
    """Gives each point's judgement and its raw status."""

    stepping: Stepping
    probe: Probe
    sizes: Floats
    densities: np.ndarray
    tolerance: float
    """The share of its size by which a settled orbit may still change."""

    @classmethod
    def of(cls, request: Request, steps: int, skipped: int, sizes: Floats, tolerance: float) -> "MapRegimes":
        densities = np.array([variable.domain != "real" for variable in request.model.variables])
        stepping = request.stepping(steps, skipped, 1, Observer.SUMMARY, 1)
        return cls(stepping, Probe.after(request, steps), sizes, densities, tolerance)

    @property
    def steps(self) -> int:
        return self.stepping.steps

    def allocate(self, points: int) -> Outputs:
        return np.zeros(points, judgement_type(len(self.sizes))), np.empty(points, RAW_STATUS)

    def __call__(self, chunk: Chunk, outputs: Outputs, control: Control) -> None:
        judged, status = outputs
        summary, growth = np.zeros((len(status), 4 * len(self.sizes) + 2)), np.zeros((len(status), 3))
        notes = blank_notes(len(status), len(self.sizes))
        self.stepping(chunk, (summary, status), control, settings=self.sizes, gathered=growth, notes=notes)
        with np.errstate(all="ignore"):
            lost = np.isfinite(status["nonfinite_time"])
            self._judge(judged, summary.T.copy(), growth.T.copy(), lost, chunk.initial.T == 0)
        self._discard_trapped(chunk, judged, status, notes)

    def _discard_trapped(self, chunk: Chunk, judged: np.ndarray, status: np.ndarray, notes: Floats) -> None:
        """An orbit that rounding holds has no verdict. One that the model holds, as max(0, x) may, has."""
        if not len(rows := np.flatnonzero(judged["unstable"] | any_along(notes[:, VALUE] >= 0))):
            return
        found = status[rows]
        self.probe.mark(some_of(chunk, rows), found, notes[rows])
        status[rows] = found
        rows = rows[np.isin(found["kind"], TRAPPED)]
        judged["motion"][rows], judged["period"][rows] = REGIMES.index("undecided"), 0
        judged["extinct"][rows], judged["settled"][rows] = False, True
        judged["exponent"][rows] = judged["error"][rows] = np.nan

    def _judge(
        self, judged: np.ndarray, summary: Floats, growth: Floats, lost: np.ndarray, empty: np.ndarray
    ) -> None:
        """Arrays have the points last."""
        low_before, high_before, low, high = summary[:-2].reshape(4, len(self.sizes), -1)
        (period, misfit), (exponent, error, late), sizes = summary[-2:], growth, self.sizes[:, None]
        span, densities = self.stepping.steps - self.stepping.transient, self.densities[:, None]
        before, size = np.maximum(-low_before, high_before), np.maximum(-low, high)
        width, scale = high - low, size + 1e-4 * sizes
        diverged = lost | ((size > 1e3 * before) & (size > 1e6 * sizes)).any(axis=0)
        fading = densities & (size < 1e-3 * sizes) & ((size <= before / 2) | (size < 1e-290))
        extinct = fading & ((size < 1e-6 * sizes) | (size < before / 100)) & ~diverged
        changing = ((fading & ~extinct) | ((size > 10 * before) & (size > 1e-290) & densities)).any(axis=0)
        moved = (abs(low - low_before) + abs(high - high_before)) * ~extinct
        steady = ((width <= 1e-7 * scale) | (moved <= STEADY * width)).all(axis=0)
        irregular = misfit > 0.01 * (width / scale).max(axis=0)
        rules = {
            "diverged": diverged,
            "undecided": changing,
            "fixed point": period == 1,
            "periodic": period > 0,
            "chaotic": (exponent * span > CHAOTIC) & (exponent > 2 * error) & (late * span > NEUTRAL),
            "quasi-periodic": (abs(exponent) * span < NEUTRAL) & steady & irregular,
        }
        motion = regime_of(rules)
        repeating, decided = (period > 0) & ~(diverged | changing), motion != REGIMES.index("undecided")
        drift = (moved / (size + np.where(densities, 1e-300, 1e-2 * sizes))).max(axis=0)
        judged["motion"], judged["period"], judged["extinct"] = motion, period * repeating, extinct.T
        judged["exponent"], judged["error"] = (
            np.where(diverged, np.nan, values) for values in (exponent, error)
        )
        judged["settled"] = np.where(
            decided, ~repeating | (drift <= self.tolerance), (exponent * span < _FORGOTTEN) & ~changing
        )
        judged["nearly_settled"] = (drift <= ROUGH) & ((exponent * span < -0.3) | irregular) | (
            exponent * span > CHAOTIC
        )
        absent = (densities & empty & (size == 0)).any(axis=0)
        judged["unstable"] = repeating & (late * span > NEUTRAL) & (exponent * span > CHAOTIC) & ~absent
        judged["work"] = self.stepping.steps
