"""The bias that the step leaves in the statistics of an ensemble.

A few paths are run at the step and at half of it with the same Brownian motion, so that their difference has
little variance (Giles 2008). Both schemes have weak order 1, so the bias is twice the mean difference.
"""

from dataclasses import dataclass, replace

import numpy as np

from hpgen.errors import StepWarning
from hpgen.results.ensemble import Ensemble
from hpgen.runtime.arguments import Floats
from hpgen.runtime.batch import Chunk
from hpgen.runtime.request import Request
from hpgen.runtime.scheduler import BLOCK, Control, Job, Resources, run_jobs
from hpgen.runtime.status import RAW_STATUS, warn
from hpgen.runtime.stepping import Stepping
from hpgen.simulation.reruns import extremes, some_of, with_step
from hpgen.simulation.rounding import LAST, blank_notes
from hpgen.simulation.step_check import divisors, step_advice

_STATISTICS = "stationary mean", "stationary variance", "last mean"
_SHARE, _FREE_STEPS, _MOST_STEPS = 0.01, 64_000, 200_000_000
_MOST_POINTS, _ENOUGH_PATHS = 6, 512
_SURE = 3
"""Standard errors of the estimate itself."""


def check_bias(request: Request, stepping: Stepping, skipped: int, result: Ensemble) -> bool:
    """Warns if the bias exceeds the ensemble's standard error, and says whether it does."""
    batch, size, dt = request.batch, stepping.variables, request.scheme.dt
    stationary, last = result.stationary, result.through_time
    variance_errors = np.diagonal(stationary.covariance_error, axis1=-2, axis2=-1)
    errors = np.stack([stationary.mean_errors, variance_errors, last.mean_errors[..., -1, :]], axis=-2)
    places = extremes(batch, _MOST_POINTS)
    errors, means = errors.reshape(-1, 3, size)[places], stationary.means.reshape(-1, size)[places]
    # A variable that the noise does not reach has no error to compare with.
    errors = np.where(errors[:, :1] <= 1e-12 * abs(means[:, None]), np.inf, errors)
    errors[~np.isfinite(means).all(axis=1)] = np.nan
    budget = int(max(_FREE_STEPS, _SHARE * batch.size * stepping.steps) / len(places))
    trials = [
        _Coupling(
            stepping,
            skipped,
            batch.at(np.array([place]), np.zeros(1, np.int64)),
            allowed,
            result.paths,
            budget,
            request.resources.threads,
        )
        for place, allowed in zip(places, errors, strict=True)
    ]
    with np.errstate(all="ignore"):
        found = [(excess, trial) for trial in trials if (excess := trial.excess()) is not None]
        if not found:
            return False
        (ratio, where), _ = max(found, key=lambda item: item[0])
        for divisor in divisors():
            if divisor >= 2 * ratio and (
                BLOCK * stepping.steps * divisor > _MOST_STEPS
                or all(trial.divided(divisor).excess() is None for _, trial in found)
            ):
                break
    statistic, variable = divmod(where, size)
    warn(
        f"dt={dt:g} biases the {_STATISTICS[statistic]} of {request.model.variable_names[variable]} by about "
        f"{ratio:.2g} times its standard error: {step_advice(dt, divisor)}",
        StepWarning,
    )
    return True


@dataclass(frozen=True)
class _Coupling:
    stepping: Stepping
    skipped: int
    point: Chunk
    allowed: Floats
    """The standard errors, or NaN where lost paths have spoilt them."""
    size: int
    budget: int
    threads: int

    def divided(self, divisor: int) -> "_Coupling":
        stepping = with_step(self.stepping, self.stepping.scheme.dt / divisor)
        stepping = replace(stepping, steps=stepping.steps * divisor)
        return replace(self, stepping=stepping, skipped=self.skipped * divisor)

    def excess(self) -> tuple[float, int] | None:
        """The largest sure bias above 1 in standard errors, and its place. Only a suspicion costs more."""
        whole = self.stepping.steps
        paths = max(BLOCK // 2, self.budget // whole // BLOCK * BLOCK)
        steps = min(whole, max(self.budget // paths, 256))
        while True:
            coarse, fine = (self._statistics(paths, steps, parts) for parts in (1, 2))
            finite = np.isfinite(coarse - fine).all(axis=(1, 2))
            if finite.sum() < 0.9 * paths:
                return None
            coarse, fine = coarse[finite], fine[finite]
            allowed = np.where(np.isnan(self.allowed), fine.std(axis=0) / np.sqrt(self.size), self.allowed)
            gaps = 2 * (coarse - fine) / allowed
            bias, doubt = abs(gaps.mean(axis=0)), gaps.std(axis=0, ddof=1) / np.sqrt(paths)
            suspect = (bias > 1) & (bias > (_SURE - 1) * doubt) & np.isfinite(bias)
            if not suspect.any():
                return None
            sure = suspect & (bias - (_SURE if paths >= 2 * BLOCK else 2 * _SURE) * doubt > 1)
            if steps == whole and sure.any():
                return float(bias[sure].max()), int(np.where(sure, bias, 0).argmax())
            if steps == whole and paths >= _ENOUGH_PATHS:
                return None
            paths, steps = (4 * paths, steps) if steps == whole else (paths, min(whole, 4 * steps))

    def _statistics(self, paths: int, steps: int, parts: int) -> Floats:
        """Each path's share of the statistics, shaped (paths, statistics, variables)."""
        size, skipped = self.stepping.variables, self.skipped * steps // self.stepping.steps
        stepping = replace(with_step(self.stepping, self.stepping.scheme.dt / parts), steps=parts * steps)
        left, right = np.triu_indices(size)
        own, notes = np.zeros((paths, 2 * size + len(left))), blank_notes(paths, size)
        settings = np.array([parts * skipped, parts * steps, *[-np.inf] * size], float)

        def run(rows: np.ndarray, control: Control) -> None:
            chunk, span = replace(some_of(self.point, 0 * rows), paths=rows), slice(rows[0], rows[-1] + 1)
            stepping(
                chunk,
                (own[span], np.empty(len(rows), RAW_STATUS)),
                control,
                settings=settings,
                gathered=np.zeros((2 * size + 4 * len(left), 8)),
                notes=notes[span],
                pooled_noise=int(parts == 1),
            )

        length = -(-paths // (self.threads * BLOCK)) * BLOCK
        groups = np.split(np.arange(paths), range(length, paths, length))
        jobs = [Job(len(rows) * stepping.steps, run, rows) for rows in groups]
        run_jobs(jobs, paths * stepping.steps, Resources(self.threads, None, False), lambda _: None)
        means = own[:, :size]
        sound = np.isfinite(own[:, : size + len(left)]).all(axis=1)
        centre = means[sound].sum(axis=0) / sound.sum()
        variances = own[:, size + np.flatnonzero(left == right)] + (means - centre) ** 2
        return np.stack([means, variances, notes[:, LAST]], axis=1)
