"""Checks a fixed step by halving it, on a few points of a batch and a few stretches of their orbits.

Chaos parts any two orbits, so a twin that starts a little apart measures how far the model itself magnifies
an error, and only what exceeds that is held against the step.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hpgen.errors import StepWarning
from hpgen.runtime.arguments import Floats
from hpgen.runtime.batch import Chunk
from hpgen.runtime.landmarks import landmarks
from hpgen.runtime.request import Request
from hpgen.runtime.status import HARMLESS, KINDS, warn
from hpgen.runtime.stepping import Stepping
from hpgen.simulation.reruns import extremes, points_of, rerun, some_of, uneven, with_step

_TOLERANCES = {"rk4": 0.01, "euler": 0.03, "milstein": 0.03}
"""Of the change that halving makes, as a share of a variable's size."""
_NOISY_TOLERANCE, _NOISY_STEPS, _NOISY_PATHS, _DRIFT_STEPS = 0.15, 16, 8, 2000
_PULSE_STEPS = 100
_MARGIN = 4
"""A step that is advised stays within the tolerance by this factor."""
_TWIN, _TROUGH, _SMALLEST = 1e-7, 1e-6, 1e-290
_SAMPLES, _MOST_POINTS, _LONGEST = 256, 12, 400_000
_CROSSINGS = [KINDS.index(kind) for kind in ("negative", "absorbed", "reflected")]


def divisors() -> Iterator[int]:
    """A step divided by any of these still divides the run, and reads as well as it did."""
    return (digit * 10**power for power in range(7) for digit in (2, 5, 10))


def step_advice(dt: float, divisor: int) -> str:
    return f"use dt={dt / divisor:.15g}"


def check_step(request: Request, steps: int, status: np.ndarray, states: Floats, every: int) -> bool:
    """Warns if the step of a finished run was too long, and says whether it was.

    `status` is raw, with one entry for each orbit or for each point of the grid. `states` are shaped
    (entries, variables, times) and lie `every` steps apart, or else are the last states alone.
    """
    batch, scheme = request.batch, request.scheme
    if scheme.method not in _TOLERANCES or not steps or not batch.size:
        return False
    orbits = batch.size // len(status)
    points = [place * (batch.paths or 1) // orbits for place in extremes(batch, _MOST_POINTS)]
    if status["kind"].any():
        marked = np.flatnonzero(status["kind"])
        harmful = marked[~HARMLESS[status["kind"][marked]]]
        points += [
            int(rows[np.fmin(status["time"][rows], np.inf).argmin()])
            for rows in (marked, harmful)
            if len(rows)
        ]
    rows = np.unique(points)
    stride = -(-states.shape[2] // (8 * _SAMPLES))
    trial = _Trial(request, request.stepping(steps, 0, 1), points_of(batch, rows * orbits))
    with np.errstate(all="ignore"):
        error, variable = trial.error(states[rows, :, ::stride], every * stride, status[rows])
        overshot, pulse = trial.overshot(status[rows]), trial.shortest_pulse()
        if error <= trial.tolerance and overshot is None and pulse >= scheme.dt:
            return False
        # An overshoot is a rare draw, which the few paths of a trial need not meet again.
        least = _PULSE_STEPS * scheme.dt / pulse if pulse < scheme.dt else 3 * (overshot is not None)
        tried = (divisor for divisor in divisors() if divisor >= least)
        divisor = next((divisor for divisor in tried if trial.divided(divisor).would_do()), None)
    if divisor is None and not np.isfinite(error):
        return False  # No step keeps this orbit finite, as its status says.
    names = request.model.variable_names
    change = f"by {error:.0%} of its size or more" if error < 1 else "altogether"
    reason = f"halving it changes {names[variable]} {change}"
    if overshot is not None:
        reason = f"a step took {names[overshot]} below 0, which the model itself never does"
    if pulse < scheme.dt:
        reason = f"the equations hold a pulse or a season of only {pulse:.3g}"
    advice = step_advice(scheme.dt, divisor) if divisor else "no step ten million times as short would do"
    other = "" if trial.noisy else ', or method="adaptive" for error control'
    warn(
        f"dt={scheme.dt:g} is too long for {scheme.method}, as {reason}: {advice}{other}",
        StepWarning,
    )
    return True


@dataclass(frozen=True)
class _Trial:
    request: Request
    stepping: Stepping
    chunk: Chunk
    muted: bool = False
    """Whether it leaves out the noise that the run had."""

    @property
    def noisy(self) -> bool:
        return not (self.muted or self.request.batch.noiseless)

    @property
    def tolerance(self) -> float:
        return _NOISY_TOLERANCE if self.noisy else _TOLERANCES[self.stepping.scheme.method]

    def divided(self, divisor: int) -> "_Trial":
        stepping = with_step(self.stepping, self.stepping.scheme.dt / divisor)
        stepping = replace(stepping, steps=stepping.steps * divisor)
        return replace(self, stepping=stepping)

    def would_do(self) -> bool:
        """The check that a run with this step would get, and then one of as much of the run as is cheap."""
        steps, limit = min(self.stepping.steps, _LONGEST), self.tolerance / _MARGIN
        every = -(-steps // (8 * _SAMPLES))
        states, status = rerun(self.stepping, self.chunk, steps, every)
        if self.error(states, every, status)[0] > limit or self.overshot(status) is not None:
            return False
        whole = replace(self, muted=True)._halved(self.chunk, steps, abs(self.chunk.initial), muted_noise=1)
        return whole.max() <= limit

    def shortest_pulse(self) -> float:
        """The least time between two landmarks of the run, which both steps of a check may pass over."""
        times, spacings = landmarks(self.request.batch.kernels, self.chunk)
        begin, end = self.request.time_of(np.array([0, self.stepping.steps]))
        times = np.sort(np.where((spacings == 0) & (begin <= times) & (times <= end), times, np.nan), axis=1)
        gaps = np.diff(times, axis=1)
        lengths = np.r_[gaps[gaps > 1e-12 * abs(times[:, 1:])], spacings[spacings > 0]]
        return float(lengths.min(initial=np.inf))

    def overshot(self, status: np.ndarray) -> int | None:
        """A density that noise took below 0, although its drift and its noise shrink in step with it."""
        model = self.request.model
        if not self.noisy or model.lags or model.piecewise:
            return None
        for row in np.flatnonzero(np.isin(status["kind"], _CROSSINGS)):
            variable, point = int(status["variable"][row]), some_of(self.chunk, np.full(_NOISY_PATHS, row))
            state = np.where(point.initial == 0, 1.0, point.initial)
            state[:, variable] = 1e-100
            tiny = Chunk(point.parameters, state, np.arange(_NOISY_PATHS))
            after = rerun(self.stepping, tiny, 1, 1, start=status["time"][row], boundary=0)[0][:, variable, 1]
            if self.chunk.initial[row, variable] > 0 and (abs(after) < 1e-95).all():
                return variable
        return None

    def error(self, states: Floats, every: int, status: np.ndarray) -> tuple[float, int]:
        """The largest on any stretch, and its variable."""
        model, steps, dt = self.request.model, self.stepping.steps, self.stepping.scheme.dt
        # The runs of a stretch take three times its steps, on lanes that would otherwise be shared.
        share = steps * max(1, self.request.batch.size // (32 * len(status))) // 400
        length = _NOISY_STEPS if self.noisy else max(share, min(4000, 8000 // len(model.variables)), 100)
        origin = float(self.request.time_of(0))
        trouble = np.fmin((status["time"] - origin) / dt, np.inf)
        if not self.noisy and (harmful := trouble[~HARMLESS[status["kind"]] & (trouble < np.inf)]).size:
            length = max(length, min(int(1.25 * harmful.min()) + 1, _LONGEST))
        usual = np.sort(abs(states), axis=2)[..., states.shape[2] // 2]
        sizes = np.maximum(abs(self.chunk.initial), np.where((status["kind"] == 0)[:, None], usual, 0))
        errors = [self._halved(self.chunk, min(steps, length), sizes)]
        # The error of the drift builds up over more steps than two noisy paths stay comparable.
        drift, drifting = replace(self, muted=True), min(steps, _DRIFT_STEPS) * self.noisy
        if drifting:
            errors.append(drift._halved(self.chunk, drifting, sizes, muted_noise=1))
        if steps > length:
            rows, samples = self._restarts(states, trouble / every)
            later = replace(some_of(self.chunk, rows), initial=states[rows, :, samples])
            length = length if self.noisy else length // 8
            starts = samples * every if states.shape[2] > 1 else np.full(len(rows), steps - length)
            starts = np.minimum(starts, steps - length) * model.forced
            for start in np.unique(starts):
                chosen = np.flatnonzero(starts == start)
                fields = {"start": origin + start * dt, "level_past": 1}
                errors.append(self._halved(some_of(later, chosen), length, sizes[rows[chosen]], **fields))
                if drifting > 16:
                    fields["muted_noise"] = 1
                    errors.append(
                        drift._halved(some_of(later, chosen), drifting // 16, sizes[rows[chosen]], **fields)
                    )
        worst = np.max(errors, axis=0)
        return float(worst.max()), int(worst.argmax())

    def _restarts(self, states: Floats, trouble: Floats) -> tuple[np.ndarray, np.ndarray]:
        """Points and their samples: the last before any trouble, the highest, and that before most change."""
        last = np.clip(np.ceil(trouble) - 2, 0, states.shape[2] - 1).astype(int)
        sound = np.where(np.arange(states.shape[2]) <= last[:, None, None], states, 0)
        scaled = sound / (abs(sound).max(axis=2, keepdims=True) + _SMALLEST)
        change = abs(np.diff(scaled, axis=2, append=scaled[..., -1:])).sum(axis=1)
        chosen = np.stack([last, abs(scaled).sum(axis=1).argmax(axis=1), change.argmax(axis=1)], axis=1)
        rows, samples = np.divmod(
            np.unique(np.arange(len(last))[:, None] * states.shape[2] + chosen), states.shape[2]
        )
        finite = np.isfinite(states[rows, :, samples]).all(axis=1)
        return rows[finite], samples[finite]

    def _halved(self, chunk: Chunk, steps: int, sizes: Floats, **fields: Any) -> Floats:
        """What halving the step changes in each variable, beyond what the model magnifies."""
        if self.noisy:
            rows = np.arange(len(chunk.paths)).repeat(_NOISY_PATHS)
            chunk, sizes = replace(some_of(chunk, rows), paths=np.arange(len(rows))), sizes[rows]
        count, every = len(chunk.paths), -(-steps // _SAMPLES)
        signed = np.array([variable.domain == "real" for variable in self.request.model.variables])
        pairs = some_of(chunk, np.tile(np.arange(count), 2))
        pairs.initial[count:] += _TWIN * uneven(len(signed)) * np.where(signed, sizes, chunk.initial)

        def finer(parts: int, span: int) -> Floats:
            stepping = with_step(self.stepping, self.stepping.scheme.dt / parts)
            return rerun(stepping, pairs, parts * span, parts * every, **fields)[0]

        coarse = rerun(self.stepping, chunk, steps, every, pooled_noise=int(self.noisy), **fields)[0]
        both, compared = finer(2, steps), np.ones((count, 1, coarse.shape[2]), bool)
        if not np.isfinite(both[..., -1]).all():
            ends, fine_ends = (np.isfinite(run).all(axis=1).sum(axis=1) for run in (coarse, both[:count]))
            if not self.noisy and steps <= _LONGEST // 16:
                both = finer(16, steps)
                fine_ends = np.isfinite(both[:count]).all(axis=1).sum(axis=1)
            # An orbit that is lost at the same time with a finer step is lost by the model's doing.
            alike = (fine_ends < coarse.shape[2]) & (self.noisy | (abs(ends - fine_ends) <= 0.1 * fine_ends))
            compared = np.arange(coarse.shape[2]) < np.where(alike, 0.8 * fine_ends, np.inf)[:, None, None]
        fine, twin = both[:count], both[count:]
        peaks = np.fmax.accumulate(np.where(compared, abs(fine), 0), axis=2)
        scale = np.maximum(peaks[..., -1:], sizes[..., None]) + _SMALLEST
        deep = (fine < _TROUGH * peaks) & (fine > _SMALLEST) & ~signed[:, None] & (not self.noisy)

        def distance(other: Floats) -> Floats:
            """The depth of a trough decides when a density returns, so there its logarithm counts."""
            plain = abs(other - fine) / scale
            if not deep.any():
                return plain
            return np.where(
                deep & (other > _SMALLEST), abs(np.log(other / fine) / np.log(fine / peaks)), plain
            )

        magnified = np.fmax.accumulate(np.fmax(distance(twin).max(axis=1, keepdims=True) / _TWIN, 1), axis=2)
        errors = np.where(compared, distance(coarse) / magnified, 0)
        if self.noisy and coarse.shape[2] > 8:
            # Where the noise enters, the error is weighed against the fluctuations, however small they are.
            kicks = np.ptp(coarse[..., 1].reshape(-1, _NOISY_PATHS, len(signed)), axis=1).repeat(
                _NOISY_PATHS, axis=0
            )
            spread = np.ptp(fine, axis=2, keepdims=True)
            errors *= np.where(kicks[..., None] > 1e-9 * scale, np.fmax(scale / spread, 1), 1)
        if self.noisy:
            errors = np.fmax.reduce(errors, axis=2, initial=0).reshape(-1, _NOISY_PATHS, len(signed))
            return np.sort(errors, axis=1)[:, _NOISY_PATHS // 2].max(axis=0)
        return np.nan_to_num(errors.max(axis=(0, 2)), nan=np.inf, posinf=np.inf)
