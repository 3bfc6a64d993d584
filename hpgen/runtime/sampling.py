"""The times at which a run is sampled, from `until`, `dt`, `every` and `times`."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpgen.errors import InputError
from hpgen.runtime.arguments import Floats, floats, on_grid, time_from, whole_number
from hpgen.runtime.memory import require_room
from hpgen.runtime.request import Request
from hpgen.runtime.status import STATUS_BYTES

_FEWEST_INTERVALS = 100


@dataclass(frozen=True)
class Sampling:
    times: np.ndarray
    until: float
    dt: float
    steps: int = 0
    every: int = 1
    places: np.ndarray | None = None
    """Of the caller's own times, among the samples that fixed steps keep."""


def sampling(request: Request, until: float | None, every: int, times: Any) -> Sampling:
    scheme, every = request.scheme, whole_number("every", every, 1)
    if times is not None:
        return _listed(request, until, every, floats("times", times))
    if until is None:
        raise InputError("give until, the last time of the run, or else the times of its samples")
    until = time_from("until", until, scheme.start)
    if not (scheme.fixed or scheme.dt_given or on_grid(until, scheme.dt, scheme.start)):
        # Nobody chose this dt, and no step depends on it.
        length = until - scheme.start
        request = request.with_scheme(dt=length / max(_FEWEST_INTERVALS, math.ceil(length / scheme.dt)))
    steps = request.count("until", until)
    _require_room(request, steps // every + 1)
    grid = request.time_of(np.arange(0, steps + 1, every))
    return Sampling(grid, request.time_of(steps), request.scheme.dt, steps, every)


def _listed(request: Request, until: float | None, every: int, times: Floats) -> Sampling:
    scheme = request.scheme
    if times.ndim != 1 or not times.size or (np.diff(times) < 0).any():
        raise InputError(
            "times must be a list of numbers in rising order, such as numpy.linspace(0, 10, 101)"
        )
    if times[0] < scheme.start:
        raise InputError(f"times begin at {times[0]:g}, before the run does: give start={times[0]:g}")
    until = times[-1] if until is None else time_from("until", until, scheme.start)
    if until < times[-1]:
        raise InputError(f"times go on to {times[-1]:g}, beyond until={until:g}: leave until out")
    if every != 1 or (scheme.dt_given and not scheme.fixed):
        raise InputError(
            f"times say where the samples lie, so {'every' if every != 1 else 'dt'} cannot: keep one"
        )
    if not scheme.fixed:
        _require_room(request, len(times))
        return Sampling(times, float(until), (until - scheme.start) / max(1, len(times) - 1) or scheme.dt)
    for stray in times[~on_grid(times, scheme.dt, scheme.start)][:1]:
        grid = "whole generations" if request.model.discrete else f"the steps of dt={scheme.dt:g}"
        other = ': choose method="adaptive"' * (request.batch.noiseless and not request.model.discrete)
        raise InputError(f"times hold {stray:.15g}, but {scheme.method} has samples only at {grid}{other}")
    places, steps = (
        np.round((times - scheme.start) / scheme.dt).astype(np.int64),
        request.count("until", until),
    )
    stride = int(np.gcd.reduce(places)) or steps + 1
    _require_room(request, steps // stride + 1 + len(times))
    times = times.astype(np.int64) if request.model.discrete else times
    return Sampling(times, float(until), scheme.dt, steps, stride, places // stride)


def _require_room(request: Request, samples: int) -> None:
    points, variables = request.batch.size, len(request.model.variables)
    size = 8.0 * samples * (points * variables + 1) + (STATUS_BYTES + 32 * variables) * points
    fewer = "steps with every=" if request.scheme.fixed else "samples with dt=, every= or times="
    require_room("the result", size, f"keep fewer {fewer}, or run fewer points at a time")
