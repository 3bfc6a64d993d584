"""Finds the orbits of fixed steps that rounding has trapped: at 0 by underflow, or on an unstable state.

The kernel notes when each density vanished, and the last state. A variable that has vanished or come to rest
is nudged, and the orbit is run on to see whether the nudge grows. Nothing depends on a point's neighbours.
"""

from dataclasses import dataclass, replace

import numpy as np

from hpgen.native.library import Recipe
from hpgen.runtime.arguments import Floats
from hpgen.runtime.batch import Batch, Chunk
from hpgen.runtime.description import Description
from hpgen.runtime.pointwise import call
from hpgen.runtime.request import Request
from hpgen.runtime.scheduler import Control, Outputs, Work
from hpgen.runtime.status import HARMLESS, KINDS
from hpgen.runtime.stepping import Stepping
from hpgen.simulation.reruns import rerun, some_of, uneven

LAST, TIME, VALUE, BEFORE = range(4)
"""The rows of a point's notes, as in support/watch.h."""
TRAPPED = KINDS.index("underflow"), KINDS.index("unstable")
_VANISHED, _SEED, _RECOVERED = 2.0**-1050, 1e-150, 1e-50
_NUDGE, _ESCAPED, _UNMOVED = 1e-9, 1e-5, 1e-12
_EPSILON = np.finfo(float).eps
_SLICE = 4096


def blank_notes(points: int, variables: int) -> Floats:
    """For the field `notes` of a stepping kernel."""
    return np.full((points, 4, variables), np.nan)


@dataclass(frozen=True)
class Noting:
    """Work that hands further fields to its kernel, with the kernel's notes as one more output."""

    work: Work
    variables: int

    @property
    def steps(self) -> int:
        return self.work.steps

    def allocate(self, points: int) -> Outputs:
        return *self.work.allocate(points), blank_notes(points, self.variables)

    def __call__(self, chunk: Chunk, outputs: Outputs, control: Control) -> None:
        self.work(chunk, outputs[:-1], control, notes=outputs[-1])  # type: ignore[call-arg]


def mark_trapped(request: Request, steps: int, status: np.ndarray, notes: Floats) -> None:
    """Marks "underflow" and "unstable" in the raw status of a whole batch, after a run of so many steps."""
    batch: Batch = request.batch
    probe = Probe.after(request, steps)
    for start in range(0, batch.size, batch.largest_chunk):
        stop = min(batch.size, start + batch.largest_chunk)
        probe.mark(batch.chunk(start, stop), status[start:stop], notes[start:stop])


@dataclass(frozen=True)
class Probe:
    """It pickles, so that work which keeps no status for each point can use it a chunk at a time."""

    stepping: Stepping
    rhs: Recipe
    model: Description
    end: float

    @classmethod
    def after(cls, request: Request, steps: int) -> "Probe":
        rhs = request.batch.kernels.recipe("rhs")
        return cls(request.stepping(steps, 0, 1), rhs, request.model, float(request.time_of(steps)))

    def mark(self, chunk: Chunk, status: np.ndarray, notes: Floats) -> None:
        if not self.stepping.steps:
            return
        ends = Chunk(chunk.parameters, np.ascontiguousarray(notes[:, LAST]), chunk.paths)
        with np.errstate(all="ignore"):
            for suspects, examine in (
                (notes[:, VALUE] >= 0, self._mark_vanished),
                (self._at_rest(chunk, ends), self._mark_resting),
            ):
                if not suspects.any():
                    continue
                points = np.flatnonzero(any_along(suspects) & HARMLESS[status["kind"]])
                for first in range(0, len(points), _SLICE):
                    rows = points[first : first + _SLICE]
                    kinds, times = examine(some_of(chunk, rows), notes[rows], suspects[rows])
                    found = np.flatnonzero(any_along(kinds > 0))
                    variables = np.where(kinds[found] > 0, times[found], np.inf).argmin(axis=1)
                    status["kind"][rows[found]] = kinds[found, variables]
                    status["time"][rows[found]] = times[found, variables]
                    status["variable"][rows[found]] = variables

    def _rhs(self, parameters: Floats, states: Floats, times: Floats | float) -> Floats:
        out, when = np.empty(states.shape), np.full(len(states), times)
        call(self.rhs.library, "rhs", when, np.ascontiguousarray(states), None, parameters, out)
        return out

    def _run_on(self, chunk: Chunk, states: Floats, steps: int, samples: int, **more: Floats) -> Floats:
        moved, every = replace(chunk, initial=states), max(1, steps // samples)
        return rerun(self.stepping, moved, steps, every, start=self.end, level_past=1, **more)[0]

    def _lengths(self) -> list[int]:
        """Of ever longer runs, each for the points whose nudge was still growing in the one before."""
        steps = min(self.stepping.steps, 2**14) if self.model.discrete else self.stepping.steps
        lengths = [max(512 if self.model.forced else 32, steps // 1024 * 8)]
        while lengths[-1] < max(steps // 2, 1024):
            lengths.append(4 * lengths[-1])
        return lengths

    def _mark_vanished(self, chunk: Chunk, notes: Floats, vanished: np.ndarray) -> tuple[np.ndarray, Floats]:
        last, causes = notes[:, LAST], self._causes(chunk, notes) * vanished
        gone = (causes > 0) & (last < _VANISHED)
        trapped = self._recovers(chunk, last, gone)
        # What came back from a few digits by its own growth, with no inflow, came back at the wrong time.
        if (back := (notes[:, VALUE] > 0) & (last >= _VANISHED)).any():
            trapped |= back & (self._rhs(chunk.parameters, np.where(vanished, 0, last), self.end) == 0)
        return causes * trapped, notes[:, TIME]

    def _causes(self, chunk: Chunk, notes: Floats) -> np.ndarray:
        """The kind that each vanishing would have: "ok" where the model itself set a density to 0."""
        times, jumped = notes[:, TIME], notes[:, VALUE] == 0
        causes = np.where(jumped & self.model.piecewise, 0, KINDS.index("underflow"))
        if not (self.model.discrete and jumped.any()):
            return causes
        latest = np.where(jumped, times, -np.inf).max(axis=1, keepdims=True)
        points, variables = np.nonzero(jumped & (times == latest))
        parameters, before, when = chunk.parameters[points], notes[points, BEFORE], latest[points, 0] - 1

        def image(states: Floats) -> Floats:
            return self._rhs(parameters, states, when)[np.arange(len(points)), variables]

        shift = 1e-6 * uneven(before.shape[1])
        explained = image(before) == 0
        cancelled = explained & (image(before * (1 + shift)) != 0) & (image(before * (1 - shift)) != 0)
        found = np.where(cancelled, KINDS.index("unstable"), causes[points, variables])
        if self.model.piecewise or self.model.forced:
            # At the edge of the states that go to 0, an underflow leaves next to nothing, and a clamp more.
            inside, outside = before, chunk.initial[points]
            outside = np.where((image(outside) > 0)[:, None], outside, before / 1024)
            for _ in range(16):
                middle = (inside + outside) / 2
                alive = (image(middle) > 0)[:, None]
                inside, outside = np.where(alive, inside, middle), np.where(alive, middle, outside)
            faded = (image(outside) > 0) & (image(outside) < _SEED)
            found = np.where(explained & ~cancelled, KINDS.index("underflow") * faded, found)
        causes[points, variables] = found
        return causes

    def _recovers(self, chunk: Chunk, last: Floats, gone: np.ndarray) -> np.ndarray:
        """Whether each density that is gone would grow from a seed, and cannot without one."""
        growing, rows = np.zeros_like(gone), np.flatnonzero(any_along(gone))
        for stage, length in enumerate(lengths := self._lengths()):
            if not len(rows):
                return growing
            part, notes = some_of(chunk, rows), blank_notes(len(rows), last.shape[1])
            seeded = np.where(gone[rows], _SEED, last[rows])
            samples = self._run_on(part, seeded, length, 64 if stage else 2, notes=notes)
            recovered = gone[rows] & ((samples > _RECOVERED).any(axis=2) | (notes[:, BEFORE] > _RECOVERED))
            rising = gone[rows] & (samples[..., -1] > (1 + 1e-6) * samples[..., samples.shape[2] // 2])
            growing[rows] = recovered | (rising & (samples[..., -1] > _SEED) & (length == lengths[-1]))
            if len(found := rows[any_along(growing[rows])]):
                alone = self._run_on(some_of(chunk, found), last[found], length, 63)
                growing[found] &= (alone < _SEED).all(axis=2)
            rows = rows[any_along(rising) & ~any_along(recovered)]
        return growing

    def _at_rest(self, chunk: Chunk, ends: Chunk) -> np.ndarray:
        """Which variables a step no longer moves, apart from those that never moved or have vanished."""
        last = ends.initial
        image, size = self._rhs(chunk.parameters, last, self.end), abs(last)
        change = image - last if self.model.discrete else image * self.stepping.scheme.dt
        resting = (abs(change) <= 2 * _EPSILON * size) & (abs(last - chunk.initial) > _UNMOVED * size)
        resting &= (size >= _SEED) | ((last == 0) & self._signed)
        if self.model.noise and resting.any():
            rows = np.flatnonzero(any_along(resting))
            resting[rows] &= self._run_on(some_of(ends, rows), last[rows], 1, 1)[..., 1] == last[rows]
        return resting

    @property
    def _signed(self) -> np.ndarray:
        return np.array([variable.domain == "real" for variable in self.model.variables])

    def _mark_resting(self, chunk: Chunk, notes: Floats, resting: np.ndarray) -> tuple[np.ndarray, Floats]:
        last, rows = notes[:, LAST], np.arange(len(notes))
        sizes = np.maximum(abs(last), abs(chunk.initial))
        # Toward the start, since beyond a frequency of 1 the model may mean nothing.
        nudges = np.where(self._signed, sizes, abs(last)) * np.sign(chunk.initial - last)
        nudges *= resting * _NUDGE * uneven(last.shape[1])
        escaped, times = np.zeros_like(resting), np.full(last.shape, self.end)
        for stage, length in enumerate(self._lengths()):
            part, origin = some_of(chunk, rows), last[rows]
            count = 64 if stage or self.model.forced else 2
            away = abs(self._run_on(part, origin + nudges[rows], length, count) - origin[..., None])
            rising = np.zeros(origin.shape, bool)
            for sample in np.moveaxis(away, 2, 0)[1 if self.model.forced else count // 2 :]:
                rising |= ~(sample <= 1.001 * abs(nudges[rows]))
            rising = any_along(rising & resting[rows])
            rows, away = rows[rising], away[rising]
            far = any_along(~(away <= _ESCAPED * sizes[rows, :, None])) & resting[rows]
            if len(found := rows[any_along(far)]):
                alone = self._run_on(some_of(chunk, found), last[found], length, count)
                stays = (abs(alone - last[found, :, None]) <= _NUDGE * sizes[found, :, None]).all(axis=2)
                # A nudge also parts from a rest that the model itself is about to end.
                escaped[found] = far[any_along(far)] & stays
            if not len(rows := rows[~any_along(far)]):
                break
        if len(found := np.flatnonzero(any_along(escaped))):
            times[found] = self._rest_times(some_of(chunk, found), last[found])
        return escaped * KINDS.index("unstable"), times

    def _rest_times(self, chunk: Chunk, last: Floats) -> Floats:
        """To within a 500th of the run."""
        steps, dt = self.stepping.steps, self.stepping.scheme.dt
        every = -(-steps // 500)
        moving = rerun(self.stepping, chunk, steps, every)[0] != last[..., None]
        first_still = moving.shape[2] - moving[..., ::-1].argmax(axis=2)
        return self.end - np.maximum(steps - first_still * every, 0) * dt


def any_along(flags: np.ndarray) -> np.ndarray:
    """Along a short last axis, where a product is many times as fast as numpy's own reduction."""
    return flags @ np.ones(flags.shape[-1], bool)
