"""The maxima of a flow's attractors, clear of their transients."""

from dataclasses import replace

import numpy as np

from hpgen.runtime.arguments import Floats
from hpgen.runtime.batch import Subset
from hpgen.runtime.progress import reporter
from hpgen.runtime.request import Request
from hpgen.runtime.scheduler import Outputs
from hpgen.runtime.status import mark
from hpgen.runtime.stepping import sample_arrays
from hpgen.simulation.map_attractors import NUDGE
from hpgen.simulation.settling import Patience, settle
from hpgen.simulation.solving import sampled

_PATIENCE = Patience(1e-10, 1e-6, 1e6)
_PAST_INTERVALS = 256


def flow_maxima(
    request: Request, span: tuple[float | None, float | None], keep: int, order: np.ndarray | None
) -> Outputs:
    """The last `keep` maxima and the raw status. `span` is the caller's transient and until."""
    patience = replace(_PATIENCE, work=max(_PATIENCE.work, 1000 * keep))
    if order is None:
        judged, maxima, status = settle(request, patience, *span, keep=keep)
        return _shown(judged, maxima, status, span[1] is None)
    return _followed(request, patience, span, keep, order)


def _shown(judged: np.ndarray, maxima: Floats, status: np.ndarray, open_ended: bool) -> Outputs:
    """A variable at rest shows its value. One that is still on its way, and has no maximum, shows nothing."""
    found, cycle = np.isfinite(maxima).sum(axis=2, keepdims=True), judged["cycle"][..., None]
    if open_ended and (short := (cycle > 0) & (found < maxima.shape[2])).any():
        # The maxima for which there was no time repeat those before them.
        places = np.arange(maxima.shape[2])
        repeated = np.where(
            short & (places >= found), found - cycle + (places - found) % np.maximum(cycle, 1), places
        )
        maxima = np.take_along_axis(maxima, repeated, axis=2)
    level = (judged["resting"] & judged["settled"][:, None])[..., None]
    out = sample_arrays(*maxima.shape)[0]
    out[...] = np.where(level, np.where(judged["extinct"], 0, judged["state"])[..., None], maxima)
    out[np.isfinite(status["nonfinite_time"])] = np.nan
    mark(status, ~judged["settled"], "unsettled", judged["span"][:, 1])
    return out, status


def _followed(
    request: Request,
    patience: Patience,
    span: tuple[float | None, float | None],
    keep: int,
    order: np.ndarray,
) -> Outputs:
    """Each value starts where the last one ended, with its past. This is one serial chain."""
    batch, lag = request.batch, request.batch.longest_lag()
    out, status = sample_arrays(len(order), len(request.model.variables), keep)
    # Without a nudge, an orbit would stay on an equilibrium that has lost stability, or stay extinct.
    nudges = NUDGE * batch.usual_sizes() * (batch.chunk(0, batch.size).initial != 0)
    quiet = replace(request, resources=replace(request.resources, progress=False))
    fresh = quiet.with_scheme(dt=(lag or 1) / _PAST_INTERVALS)
    own, past = fresh, None
    with reporter(request.resources.progress) as report:
        for turn, place in enumerate(order):
            point = Subset(batch, np.array([place % batch.size]))
            point = point if past is None else point.with_own(initial=past[None, :, -1].copy())
            history = past if lag else None
            judged, maxima, events = settle(own, patience, *span, point, keep=keep, history=history)
            out[place], status[place] = (
                array[0] for array in _shown(judged, maxima, events, span[1] is None)
            )
            end, past = judged["span"][0, 1], judged["state"][0, :, None]
            if lag:
                times = np.maximum(np.linspace(end - lag, end, _PAST_INTERVALS + 1), own.scheme.start)
                past = sampled(own, times, end, point, history)[0][0]
            past = past + nudges[place % batch.size, :, None]
            # Only a model that depends on time needs its clock to run on.
            own = fresh.with_scheme(start=end * request.model.forced)
            if np.isfinite(events["nonfinite_time"][0]):
                own, past = fresh, None
            report((turn + 1) / len(order))
    return out, status
