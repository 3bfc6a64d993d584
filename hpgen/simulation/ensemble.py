"""Statistics over many paths. Groups of paths depend on the request alone, and are merged in their order,
so the result has the same bits on any number of threads or workers.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hpgen.errors import InputError
from hpgen.results.ensemble import Ensemble, Moments, Passage
from hpgen.runtime.arguments import Floats, Values, named, whole_number
from hpgen.runtime.batch import Chunk, Subset
from hpgen.runtime.memory import require_room
from hpgen.runtime.request import Request
from hpgen.runtime.scheduler import BLOCK, Control, Job, run_jobs
from hpgen.runtime.status import HARMLESS, RAW_STATUS, readable_status, summary, warn
from hpgen.runtime.stepping import Stepping
from hpgen.runtime.units import Observer
from hpgen.simulation.moments import Sums
from hpgen.simulation.rounding import LAST, Probe, blank_notes
from hpgen.simulation.solving import sampled
from hpgen.simulation.step_bias import check_bias
from hpgen.simulation.step_check import check_step

_TIMES = 500
_GROUP_STEPS, _LARGEST_GROUP = 5_000_000, 8192


@dataclass(frozen=True)
class Group:
    through_time: Sums
    stationary: Sums
    falls: Floats
    worst: np.ndarray
    troubled: int
    last: Floats
    """The last state of the first path."""


@dataclass(frozen=True)
class Gathering:
    stepping: Stepping
    settings: Floats
    probe: Probe

    def __call__(self, chunk: Chunk, control: Control) -> Group:
        size, paths = self.stepping.variables, len(chunk.paths)
        times, (left, right) = self.stepping.steps // int(self.settings[1]) + 1, np.triu_indices(size)
        rows = np.zeros((2 * size + 4 * len(left), -(-times // 8) * 8))
        own, status = np.zeros((paths, 2 * size + len(left))), np.empty(paths, RAW_STATUS)
        notes = blank_notes(paths, size)
        self.stepping(chunk, (own, status), control, settings=self.settings, gathered=rows, notes=notes)
        self.probe.mark(chunk, status, notes)

        def square(upper: Floats, lower: Floats) -> Floats:
            matrix = np.empty((size, size, upper.shape[-1]))
            matrix[right, left], matrix[left, right] = lower, upper
            return matrix

        w, by_left, by_right, ww = rows[2 * size :, :times].reshape(-1, 4, times).swapaxes(0, 1)
        products, (means, covariances, falls) = square(w, w), np.split(own.T, [size, size + len(left)])
        origin, d = rows[:size, :times], rows[size : 2 * size, :times]
        with np.errstate(all="ignore"):
            stationary = Sums.of_paths(means, square(covariances, covariances))
        through_time = Sums(paths, origin, d, products, products, square(by_left, by_right), square(ww, ww))
        watched = self.settings[2:] > -np.inf
        troubled = int((~HARMLESS[status["kind"]]).sum())
        return Group(
            through_time, stationary, falls[watched], _worst(status), troubled, notes[0, LAST].copy()
        )


def _worst(status: np.ndarray) -> np.ndarray:
    """The earliest harmful event, or else the earliest of any kind, with the earliest loss of a path."""
    worst = status[np.lexsort((status["time"], HARMLESS[status["kind"]]))[:1]]
    worst["nonfinite_time"] = np.fmin.reduce(status["nonfinite_time"])
    return worst


class _Tally:
    """Takes the groups of each point in turn."""

    def __init__(self, points: int, paths: int, size: int, times: int, watched: int) -> None:
        self.paths, self.point, self.seen = paths, 0, 0
        shapes = ((size,), (size,), (size, size), (size, size))
        self.through_time = [np.empty((points, times, *shape)) for shape in shapes]
        self.stationary = [np.empty((points, *shape)) for shape in shapes]
        self.falls = np.empty((watched, points, paths))
        self.status, self.troubled = np.zeros(points, RAW_STATUS), np.zeros(points, np.int64)
        self.last = np.empty((points, size, 1))
        self.sums: list[Sums] = []

    def __call__(self, group: Group) -> None:
        point, new = self.point, (group.through_time, group.stationary)
        self.falls[:, point, self.seen : self.seen + new[0].count] = group.falls
        self.status[point] = _worst(np.r_[self.status[point : point + bool(self.seen)], group.worst])[0]
        self.troubled[point] += group.troubled
        self.last[point, :, 0] = group.last
        with np.errstate(all="ignore"):
            self.sums = (
                [a + b for a, b in zip(self.sums, new, strict=True)]
                if self.seen
                else [s.about(s.mean) for s in new]
            )
            self.seen += new[0].count
            if self.seen == self.paths:
                for target, values in zip(self.through_time, self.sums[0].statistics(), strict=True):
                    target[point] = np.moveaxis(values, -1, 0)
                for target, values in zip(self.stationary, self.sums[1].statistics(), strict=True):
                    target[point] = values
                self.point, self.seen = point + 1, 0


def _gather_paths(request: Request, steps: int, settings: Floats, tally: _Tally) -> None:
    batch, paths = request.batch, tally.paths
    gathering = Gathering(
        request.stepping(steps, 0, 1, Observer.MOMENTS), settings, Probe.after(request, steps)
    )
    group = int(np.clip(2 ** math.ceil(math.log2(_GROUP_STEPS / steps)), BLOCK, _LARGEST_GROUP))

    def jobs() -> Iterator[Job]:
        for first in range(0, batch.size, paths):
            for start in range(first, first + paths, group):
                chunk = batch.chunk(start, min(start + group, first + paths))
                yield Job(len(chunk.paths) * steps, gathering, chunk)

    run_jobs(jobs(), batch.size * steps, request.resources, tally)


def _gather_orbits(request: Request, steps: int, settings: Floats, tally: _Tally) -> None:
    """A flow without noise has one orbit, for which all its paths stand."""
    paths, (skipped, every), levels = tally.paths, settings[:2].astype(int), settings[2:, None]
    require_room("an orbit", 32.0 * steps * len(levels), "raise dt, which only says where its samples lie")
    times, firsts = request.time_of(np.arange(steps + 1)), np.arange(0, request.batch.size, paths)
    together = max(1, _GROUP_STEPS // (steps * len(levels)))
    for start in range(0, len(firsts), together):
        chosen = Subset(request.batch, firsts[start : start + together])
        for orbit, status in zip(*sampled(request, times, times[-1], chosen), strict=True):
            late, below = orbit[:, skipped:], orbit <= levels
            falls = np.where(below.any(axis=1), below.argmax(axis=1), np.nan)[levels[:, 0] > -np.inf, None]
            with np.errstate(all="ignore"):
                through_time = Sums.of_equals(paths, orbit[:, ::every], 0 * orbit[:, None, ::every])
                stationary = Sums.of_equals(paths, late.mean(axis=1), np.cov(late, bias=True))
            troubled = paths * (not HARMLESS[status["kind"]])
            tally(Group(through_time, stationary, falls, status[None], troubled, orbit[:, -1]))
        request = request.following_up()


def ensemble(
    request: Request, until: float, transient: float | None, every: int | None, threshold: Values | None
) -> Ensemble:
    batch, model, names = request.batch, request.model, request.model.variable_names
    if batch.paths is None:
        raise InputError("paths must be a whole number, 1 or more, not None")
    paths, points, size = batch.paths, math.prod(batch.grid), len(names)
    steps, skipped = request.window(until, transient, 0.5)
    every = _usual_stride(steps) if every is None else whole_number("every", every, 1)
    levels = named("threshold", threshold, model, variables=True)
    if swept := [name for name, level in levels.items() if level.ndim]:
        raise InputError(f"threshold[{swept[0]!r}] must be one number")
    times = steps // every + 1
    working = 8.0 * times * size**2 * 8 * (4 * request.resources.threads + 4)
    needed = working + 16.0 * points * times * (size + size**2) + 8.0 * batch.size * len(levels)
    require_room("the statistics", needed, "report fewer times with every=, or run fewer points at a time")
    settings = np.array([skipped, every, *(levels.get(name, -np.inf) for name in names)], float)
    tally = _Tally(points, paths, size, times, len(levels))
    if request.scheme.controlled:
        _gather_orbits(request, steps, settings, tally)
    else:
        _gather_paths(request, steps, settings, tally)

    def on_grid(array: np.ndarray) -> np.ndarray:
        return array.reshape((*batch.grid, *array.shape[1:]))

    result = Ensemble(
        model=model,
        t=request.time_of(np.arange(0, steps + 1, every)),
        through_time=Moments(names, *map(on_grid, tally.through_time)),
        stationary=Moments(names, *map(on_grid, tally.stationary)),
        passage={
            name: Passage(float(level), on_grid(request.time_of(falls)))
            for (name, level), falls in zip(levels.items(), tally.falls, strict=True)
        },
        status=readable_status(on_grid(tally.status), names),
        troubled=on_grid(tally.troubled),
        params=batch.params,
        initial=batch.initial,
        paths=paths,
        transient=float(request.time_of(skipped)),
        seed=request.scheme.seed,
    )
    noisy = model.noise and request.scheme.method in ("euler", "milstein")
    if not (
        noisy
        and points
        and check_bias(request, request.stepping(steps, 0, 1, Observer.MOMENTS), skipped, result)
    ):
        check_step(request, steps, tally.status, tally.last, steps)
    if count := int(tally.troubled.sum()):
        first = summary(result.status).replace("the orbit", "one")
        warn(f"{count:,} of {batch.size:,} paths had trouble, and count as they ran on; {first}: see .status")
    return result


def _usual_stride(steps: int) -> int:
    """One that divides the run, where there is one near enough, so that the last time is reported."""
    least = -(-steps // _TIMES)
    return next(
        (stride for stride in range(least, min(4 * least, least + 10_000) + 1) if steps % stride == 0), least
    )
