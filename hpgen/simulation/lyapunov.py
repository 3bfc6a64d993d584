"""Lyapunov exponents from the kernels that carry tangent vectors."""

from dataclasses import dataclass

import numpy as np

from hpgen.results.lyapunov import Lyapunov
from hpgen.runtime.arguments import whole_number
from hpgen.runtime.batch import Chunk
from hpgen.runtime.memory import require_room
from hpgen.runtime.request import Request
from hpgen.runtime.scheduler import Control, Outputs, run_batch
from hpgen.runtime.status import KINDS, RAW_STATUS, STATUS_BYTES, readable_status, warn_of
from hpgen.runtime.stepping import Stepping


@dataclass(frozen=True)
class Exponents:
    stepping: Stepping
    count: int

    @property
    def steps(self) -> int:
        return self.stepping.steps

    def allocate(self, points: int) -> Outputs:
        return np.empty((points, self.count)), np.empty((points, self.count)), np.empty(points, RAW_STATUS)

    def __call__(self, chunk: Chunk, outputs: Outputs, control: Control) -> None:
        exponents, errors, status = outputs
        growth = np.zeros((len(status), self.count, 3))
        self.stepping(chunk, (self.stepping.allocate(len(status))[0], status), control, gathered=growth)
        lost = np.isfinite(status["nonfinite_time"])
        singular = ~(growth[..., 0] < np.inf).all(axis=1) & ~lost
        status["kind"][singular & (status["kind"] == 0)] = KINDS.index("singular")
        growth[lost | singular] = np.nan
        order = np.argsort(-growth[..., 0], axis=1, kind="stable")
        exponents[...], errors[...] = (np.take_along_axis(growth[..., k], order, axis=1) for k in (0, 1))


def lyapunov(request: Request, until: float, transient: float | None, count: int | None) -> Lyapunov:
    batch, names = request.batch, request.model.variable_names
    count = len(names) if count is None else whole_number("count", count, 1, len(names))
    steps, skipped = request.window(until, transient, 0.1)
    require_room("the result", batch.size * (16.0 * count + STATUS_BYTES), "run fewer points at a time")
    work = Exponents(request.stepping(steps, skipped, steps + 1, tangents=count), count)
    exponents, errors, status = run_batch(work, batch, request.resources)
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
    warn_of(result.status)
    return result
