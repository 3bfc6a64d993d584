"""The regime of each orbit of a flow, from its envelope, its maxima and its largest exponent."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hpgen.results.chart import REGIMES
from hpgen.runtime.arguments import Floats
from hpgen.runtime.batch import Chunk
from hpgen.runtime.scheduler import Control, Outputs
from hpgen.runtime.status import KINDS, RAW_STATUS
from hpgen.runtime.stepping import Stepping
from hpgen.simulation.judgement import CHAOTIC, NEUTRAL, ROUGH, STEADY, judgement_type, regime_of

_GONE = 1e-270
_CHAOTIC_MAXIMA, _TORUS_MAXIMA, _FEWEST_MAXIMA = 200, 1000, 3
"""How many maxima make the verdict worth stopping for. Fewer than the last are no oscillation."""


class Facts(NamedTuple):
    """As dense_summary.h gives them, each shaped (variables, points). 0 and 1 are the span's halves."""

    low0: Floats
    low1: Floats
    high0: Floats
    high1: Floats
    depth0: Floats
    depth1: Floats
    deepest0: Floats
    deepest1: Floats
    peak: Floats
    final: Floats
    maxima: Floats
    period: Floats
    misfit: Floats
    attempts: Floats


@dataclass(frozen=True)
class FlowRegimes:
    """Gives each point's judgement, its last `keep` maxima, and its raw status."""

    stepping: Stepping
    densities: np.ndarray
    tolerance: float
    """The share of its size by which a settled orbit may still change."""
    keep: int

    @property
    def steps(self) -> int:
        return self.stepping.steps

    def allocate(self, points: int) -> Outputs:
        size = len(self.densities)
        return (
            np.zeros(points, judgement_type(size)),
            np.empty((points, size, self.keep)),
            np.empty(points, RAW_STATUS),
        )

    def __call__(self, chunk: Chunk, outputs: Outputs, control: Control) -> None:
        judged, maxima, status = outputs
        assert chunk.spans is not None
        count = len(Facts._fields)
        summary, growth = (
            np.zeros((len(status), len(self.densities), count + self.keep)),
            np.zeros((len(status), 3)),
        )
        self.stepping(
            chunk,
            (summary, status),
            control,
            settings=np.array([float(self.keep)]),
            gathered=growth,
        )
        maxima[...] = summary[..., count:]
        facts = Facts(*summary[..., :count].T.copy())
        judged["cycle"] = facts.period.T
        # Only the tangent vector underflows where a variable is a logarithm.
        blind = (status["kind"] == KINDS.index("underflow")) & (
            np.fmin(facts.deepest0, facts.deepest1) < -600
        ).any(axis=0)
        growth[blind], status[blind] = np.nan, (np.nan, np.nan, 0, -1)
        with np.errstate(all="ignore"):
            self._judge(judged, facts, growth.T, np.diff(chunk.spans)[:, 0], abs(chunk.initial.T), status)

    def _judge(
        self,
        judged: np.ndarray,
        facts: Facts,
        growth: Floats,
        span: Floats,
        initial: Floats,
        status: np.ndarray,
    ) -> None:
        (exponent, error, late), densities = growth, self.densities[:, None]
        before, size = np.maximum(-facts.low0, facts.high0), np.maximum(-facts.low1, facts.high1)
        width_before, width = facts.high0 - facts.low0, facts.high1 - facts.low1
        drift = abs(facts.low1 - facts.low0) + abs(facts.high1 - facts.high0)
        ended = np.isfinite(status["nonfinite_time"])
        given_up = np.isin(
            status["kind"], [KINDS.index(kind) for kind in ("failed", "exhausted", "chattered")]
        )
        soaring = ((size > 1e3 * before) & (size > 1e6 * initial) & (initial > 0)).any(axis=0)
        soaring |= ((size > 1.3 * before) & (size > 1e12 * initial.max(axis=0))).any(axis=0)
        absent, extinct = densities & (facts.peak == 0), densities & _dying(facts, before, size)
        repelling = late * span > NEUTRAL / 2

        def still(tolerance: float) -> np.ndarray:
            # A variable of either sign may come to rest at 0, where it has no size of its own.
            fading = (width <= tolerance * facts.peak) & (
                (width < width_before / 2) | (width <= 1e-13 * facts.peak)
            )
            return extinct | ((width + drift <= tolerance * size) & (size > _GONE)) | (fading & ~densities)

        def steady(tolerance: float) -> np.ndarray:
            # The troughs of a heteroclinic cycle deepen without end, while its maxima repeat.
            sinking = abs(facts.deepest1 - facts.deepest0) > 30 * tolerance * abs(facts.deepest1)
            level = (drift <= tolerance * width) & ~(sinking & np.isfinite(facts.deepest0))
            return (resting | level).all(axis=0)

        resting = still(self.tolerance)
        moving = ~resting & (facts.maxima >= _FEWEST_MAXIMA)
        maxima = np.where(moving, facts.maxima, 0).max(axis=0)
        # The variable with the fewest maxima gives the period, so that a shoulder does not double it.
        period = np.where(moving, facts.period, np.inf).min(axis=0) * (resting | moving).all(axis=0)
        period = np.where(np.isfinite(period), period, 0)
        irregular = (moving & (facts.period == 0) & (facts.maxima >= 40) & (facts.misfit > 0.01)).any(axis=0)
        closing = (resting | ((late * span < -4) & (width < width_before / 5))).all(axis=0)
        invaded = repelling & extinct.any(axis=0) & ~absent.any(axis=0)
        recovering = (
            densities & ~extinct & (size < 1e-3 * facts.peak) & ((size > 10 * before) | (size < before / 10))
        )
        rules = {
            "diverged": (ended & ~given_up) | soaring,
            "undecided": ended
            | (recovering & (facts.maxima < _FEWEST_MAXIMA)).any(axis=0)
            | (invaded & (maxima == 0)),
            "fixed point": closing,
            "periodic": (period > 0)
            & steady(STEADY)
            & ((exponent * span < CHAOTIC) | steady(1e-5) | np.isnan(exponent)),
            "chaotic": (exponent * span > CHAOTIC)
            & (exponent > 2 * error)
            & (late * span > NEUTRAL)
            & (maxima > 0),
            "quasi-periodic": (abs(exponent) * span < NEUTRAL) & steady(STEADY) & irregular,
        }
        motion = regime_of(rules)
        fixed, periodic, chaotic, torus, diverged = (
            motion == REGIMES.index(name)
            for name in ("fixed point", "periodic", "chaotic", "quasi-periodic", "diverged")
        )
        at_rest = fixed & resting.all(axis=0)
        enough = np.where(moving, facts.maxima, np.inf).min(axis=0) >= self.keep
        judged["motion"], judged["period"] = motion, period * periodic
        judged["exponent"], judged["error"] = (
            np.where(diverged, np.nan, values) for values in (exponent, error)
        )
        judged["extinct"] = (extinct & ~diverged & (motion != REGIMES.index("undecided"))).T
        judged["resting"], judged["state"] = still(ROUGH).T, facts.final.T
        judged["unstable"] = at_rest & repelling & ~absent.any(axis=0)
        judged["neutral"] = at_rest & ~(abs(late) * span > 2)
        judged["settled"] = (
            ended
            | at_rest
            | (
                enough
                & (
                    (periodic & steady(10 * self.tolerance) & (maxima > 2 * period + 3))
                    | (chaotic & (maxima >= _CHAOTIC_MAXIMA))
                    | (torus & (maxima >= _TORUS_MAXIMA))
                )
            )
        )
        judged["nearly_settled"] = (
            diverged
            | chaotic
            | torus
            | (periodic & steady(ROUGH))
            | (still(ROUGH).all(axis=0) & ~repelling & fixed)
        )
        judged["work"] = facts.attempts[0]


def _dying(facts: Facts, before: Floats, size: Floats) -> np.ndarray:
    """Far below its peak and still falling, no slower than before as it would in a trough; or at 0."""
    early, lately = np.log(before) - facts.depth0, facts.depth0 - facts.depth1
    slowing = (facts.maxima == 0) & (before > _GONE) & (lately < 0.6 * early)
    sinking = (size < 0.8 * before) & ((lately > 0) | (facts.maxima >= _FEWEST_MAXIMA))
    falling = np.where(size > _GONE, sinking, ~(lately < 0.2) | (facts.depth1 > -660))
    return (size <= 1e-6 * facts.peak) & falling & ~slowing
