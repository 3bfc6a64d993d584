"""Runs each orbit until it has settled: first for a span that suits its own rates, and then ever longer.

Each round starts afresh and lasts four times as long as the one before, so all the earlier ones add a third.
A point's spans depend on that point alone.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hpgen.results.chart import REGIMES
from hpgen.runtime import pointwise
from hpgen.runtime.arguments import Floats, time_from
from hpgen.runtime.batch import Chunk, Subset
from hpgen.runtime.landmarks import landmarks
from hpgen.runtime.request import Request
from hpgen.runtime.scheduler import Outputs, Work, run_batch
from hpgen.runtime.units import Observer
from hpgen.simulation.flow_regimes import FlowRegimes
from hpgen.simulation.map_regimes import MapRegimes
from hpgen.simulation.reruns import uneven
from hpgen.simulation.solving import solve

MAP_TRANSIENT = 1000
_FLOW_TRANSIENT = 64
"""In units of the fastest rate per head at the start."""
_LONGER, _FAR_LONGER, _LONGEST = 4, 64, 1e15
_NUDGE = 1e-6


@dataclass(frozen=True)
class Patience:
    rtol: float
    tolerance: float
    """The share of its size by which a settled orbit may still change."""
    work: float
    """The most steps of one run."""


def settle(
    request: Request,
    patience: Patience,
    transient: float | None,
    until: float | None,
    points: Subset | None = None,
    *,
    keep: int = 0,
    nudging: bool = True,
    history: Floats | None = None,
) -> Outputs:
    """Each point's judgement, then for a flow its last maxima, and its raw status.

    With `until` no run is longer. With `nudging`, an orbit that rests on an unstable state starts again a
    little beside its start.
    """
    start, open_ended = request.scheme.start, until is None
    points = points or Subset(request.batch, np.arange(request.batch.size))
    if not request.model.discrete:
        request = request.with_scheme(rtol=request.scheme.rtol or patience.rtol)
    spans = _first_spans(request, points, transient, until)
    longest, rows = _LONGEST * spans[:, 1], np.arange(points.size)
    rested, nudged = np.zeros((2, points.size), bool)
    horizons = _horizons(request, points) * open_ended
    outputs: Outputs = ()
    chosen = points
    while True:
        own = spans[rows] if outputs else spans
        found = _round(request, chosen.with_own(spans=start + own), patience, keep, history)
        judged = found[0]
        unstable, lost = judged["unstable"].copy(), np.isfinite(found[-1]["nonfinite_time"])
        moved = unstable & ~nudged[rows] & nudging
        longer = early = np.zeros(len(rows), bool)
        if open_ended:
            early = (own[:, 0] < horizons[rows]) & ~lost
            # A drift too slow to see looks like rest, and so does the slow passage of a saddle.
            resting = judged["neutral"] | (unstable & (not request.model.discrete))
            doubtful, rested[rows] = resting & ~rested[rows], resting & ~moved
            grown = np.maximum(own[:, 1] * np.where(doubtful, _FAR_LONGER, _LONGER), 2 * horizons[rows])
            patient = (_LONGER * judged["work"] <= patience.work) & (own[:, 1] < longest[rows])
            if request.model.discrete:
                # Points share a run only if their spans are equal.
                grown = own[:, 1] * _LONGER ** np.ceil(np.log(grown / own[:, 1]) / np.log(_LONGER) - 1e-9)
                patient &= grown <= _FAR_LONGER * patience.work
            longer = patient & (early | doubtful | ~judged["settled"]) & ~moved
            judged["motion"][early], judged["extinct"][early] = REGIMES.index("undecided"), False
        judged["settled"], judged["span"] = (
            (judged["settled"] | judged["nearly_settled"]) & ~early,
            start + own,
        )
        for target, part in zip(outputs, found, strict=False):
            target[rows] = part
        outputs = outputs or found
        if longer.any():
            spans[rows[longer]] = np.c_[grown / 2, grown][longer]
        nudged[rows[moved]] = True
        if not len(rows := rows[longer | moved]):
            return outputs
        initial = (chosen := points.only(rows)).chunk(0, len(rows)).initial
        chosen = chosen.with_own(initial=np.where(nudged[rows, None], beside(request, initial), initial))
        request = request.following_up()


def _first_spans(request: Request, points: Subset, transient: float | None, until: float | None) -> Floats:
    """The end of the transient and of the run for each point, counted from the start."""
    if request.model.discrete:
        if until is None:
            until = MAP_TRANSIENT + (
                MAP_TRANSIENT if transient is None else request.count("transient", transient)
            )
        return np.tile(np.array(request.window(until, transient, 0.5)[::-1], float), (points.size, 1))
    if until is not None:
        return np.tile(request.span(until, transient, 0.5), (points.size, 1))
    usual = _FLOW_TRANSIENT / fastest_rates(request, points.chunk(0, points.size))
    begin = usual if transient is None else np.full(points.size, time_from("transient", transient, 0))
    return np.c_[begin, begin + np.maximum(usual, begin)]


def _horizons(request: Request, points: Subset) -> Floats:
    """How long the model's own lags, seasons and pulses take, at each point."""
    if not (request.model.landmarks or request.model.lags):
        return np.zeros(points.size)
    kernels, chunk = request.batch.kernels, points.chunk(0, points.size)
    times, spacings = landmarks(kernels, chunk)
    ends = np.where(spacings > 0, 16 * spacings, times - request.scheme.start)
    return np.c_[ends, 8 * kernels.start(chunk.parameters)[1]].max(axis=1, initial=0)


def fastest_rates(request: Request, chunk: Chunk) -> Floats:
    """The largest rate per head at each start and at states around it. No choice of units changes it."""
    library, (count, size) = request.batch.kernels.library("rhs"), chunk.initial.shape
    slopes, rates, times = np.empty((count, size)), np.zeros(count), np.full(count, request.scheme.start)
    empty = ~chunk.initial.any(axis=1, keepdims=True)
    for states in (chunk.initial, (chunk.initial + empty) / 2, (chunk.initial + empty) * 2):
        pointwise.call(library, "rhs", times, np.ascontiguousarray(states), None, chunk.parameters, slopes)
        with np.errstate(all="ignore"):
            rates = np.maximum(rates, np.nan_to_num(abs(slopes / states), posinf=0).max(axis=1))
    return np.where(rates > 0, rates, 1)


def beside(request: Request, initial: Floats) -> Floats:
    """A species that is absent stays so."""
    signed = np.array([variable.domain == "real" for variable in request.model.variables])
    sizes = np.where((initial == 0) & signed, request.batch.usual_sizes(), initial)
    return initial - _NUDGE * uneven(len(signed)) * sizes


def _round(
    request: Request, points: Subset, patience: Patience, keep: int, history: Floats | None
) -> Outputs:
    densities = np.array([variable.domain != "real" for variable in request.model.variables])

    def of_flow(own: Request) -> Work:
        stepping = own.solving((0, 0), np.empty(0), Observer.SUMMARY, 1)
        return FlowRegimes(replace(stepping, history=history), densities, patience.tolerance, keep)

    if not request.model.discrete:
        return solve(request, of_flow, points)
    sizes = request.batch.usual_sizes()
    return by_span(
        request, points, lambda begin, end: MapRegimes.of(request, end, begin, sizes, patience.tolerance)
    )


def by_span(request: Request, points: Subset, work_of: Callable[[int, int], Work]) -> Outputs:
    """Fixed steps take one span at a time, so the points of a map run in groups of equal spans."""
    spans = points.own["spans"]
    work = work_of(*map(int, spans[0]))
    if (spans[:, 1] == spans[0, 1]).all():
        return run_batch(work, points, request.resources)
    outputs = work.allocate(points.size)
    for end in np.unique(spans[:, 1]):
        rows = np.flatnonzero(spans[:, 1] == end)
        found = run_batch(work_of(*map(int, spans[rows[0]])), points.only(rows), request.resources)
        for target, part in zip(outputs, found, strict=True):
            target[rows] = part
        request = request.following_up()
    return outputs
