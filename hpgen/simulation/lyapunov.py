"""Lyapunov exponents from the kernels that carry tangent vectors."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hpgen.errors import InputError
from hpgen.results.lyapunov import Lyapunov
from hpgen.runtime.arguments import whole_number
from hpgen.runtime.batch import Chunk, Subset
from hpgen.runtime.memory import require_room
from hpgen.runtime.request import Request
from hpgen.runtime.scheduler import Control, Outputs, run_batch
from hpgen.runtime.status import KINDS, RAW_STATUS, STATUS_BYTES, readable_status, warn_of
from hpgen.runtime.stepping import Stepping
from hpgen.simulation.reruns import points_of, uneven
from hpgen.simulation.rounding import LAST, Noting, Probe, mark_trapped
from hpgen.simulation.solving import causes, solve
from hpgen.simulation.step_check import check_step

_RTOL = 1e-8
_MOST_WITH_DELAY = 100


@dataclass(frozen=True)
class Exponents:
    stepping: Stepping
    count: int

    @property
    def steps(self) -> int:
        return self.stepping.steps

    def allocate(self, points: int) -> Outputs:
        return np.empty((points, self.count)), np.empty((points, self.count)), np.empty(points, RAW_STATUS)

    def __call__(self, chunk: Chunk, outputs: Outputs, control: Control, **more: Any) -> None:
        exponents, errors, status = outputs
        growth = np.zeros((len(status), self.count, 3))
        self.stepping(
            chunk, (self.stepping.allocate(len(status))[0], status), control, gathered=growth, **more
        )
        lost = np.isfinite(status["nonfinite_time"])
        singular = ~(growth[..., 0] < np.inf).all(axis=1) & ~lost
        status["kind"][singular & (status["kind"] == 0)] = KINDS.index("singular")
        growth[lost | singular] = np.nan
        order = np.argsort(-growth[..., 0], axis=1, kind="stable")
        exponents[...], errors[...] = (np.take_along_axis(growth[..., k], order, axis=1) for k in (0, 1))


def _audited(request: Request, work: Exponents) -> Outputs:
    """A map's orbit that has landed on a repeller is tried again from a start that is moved a little."""
    size, resources = len(request.model.variables), request.resources
    *outputs, notes = run_batch(Noting(work, size), request.batch, resources)
    status = outputs[-1]
    check_step(request, work.steps, status, notes[:, LAST, :, None], work.steps)
    mark_trapped(request, work.steps, status, notes)
    if request.model.discrete and len(rows := np.flatnonzero(status["kind"] == KINDS.index("unstable"))):
        chunk = points_of(request.batch, rows)
        chunk = replace(chunk, initial=chunk.initial * (1 - 1e-4 * uneven(size)))
        moved = Subset(request.batch, rows, initial=chunk.initial)
        *again, notes = run_batch(Noting(work, size), moved, replace(resources, progress=False))
        Probe.after(request, work.steps).mark(chunk, again[-1], notes)
        freed = again[-1]["kind"] == 0
        for target, found in zip(outputs, again, strict=True):
            target[rows[freed]] = found[freed]
    return tuple(outputs)


def lyapunov(
    request: Request, until: float, transient: float | None, count: int | None, *, audit: bool = True
) -> Lyapunov:
    """`audit` checks the step and the rounding, which a caller that chooses its own steps can spare."""
    batch, names = request.batch, request.model.variable_names
    # A delay equation has as many exponents as one cares to ask for.
    most = (
        max(len(names), _MOST_WITH_DELAY) if request.scheme.controlled and request.model.lags else len(names)
    )
    if (
        request.model.lags
        and not request.model.discrete
        and isinstance(count, int)
        and most < count <= _MOST_WITH_DELAY
    ):
        raise InputError(
            f'fixed steps give {most} exponents at most: for more, choose method="adaptive", without noise'
        )
    count = len(names) if count is None else whole_number("count", count, 1, most)
    require_room("the result", batch.size * (16.0 * count + STATUS_BYTES), "run fewer points at a time")
    if request.scheme.controlled:
        span, asked = request.span(until, transient, 0.1), count
        request = request.with_scheme(rtol=request.scheme.rtol or _RTOL)
        exponents, errors, status = solve(
            request, lambda own: Exponents(own.solving(span, np.empty(0), tangents=asked), asked)
        )
    else:
        steps, skipped = request.window(until, transient, 0.1)
        work = Exponents(request.stepping(steps, skipped, steps + 1, tangents=count), count)
        exponents, errors, status = (
            _audited(request, work) if audit else run_batch(work, batch, request.resources)
        )
    result = Lyapunov(
        model=request.model,
        exponents=exponents.reshape(*batch.shape, count),
        error=errors.reshape(*batch.shape, count),
        status=readable_status(status.reshape(batch.shape), names),
        params=batch.params,
        initial=batch.initial,
        paths=batch.paths,
        seed=request.scheme.seed,
    )
    warn_of(result.status, advice=causes(request.scheme.method))
    return result
