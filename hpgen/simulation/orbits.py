"""`simulate`, from checked arguments to its record."""

import numpy as np

from hpgen.errors import InputError
from hpgen.results.run import Run
from hpgen.runtime.arguments import number, whole_number
from hpgen.runtime.batch import Batch
from hpgen.runtime.memory import require_room
from hpgen.runtime.request import Request
from hpgen.runtime.scheduler import Resources, Work, run_batch
from hpgen.runtime.status import STATUS_BYTES, readable_status, warn_of
from hpgen.runtime.stepping import SCIPY_METHODS, Scheme
from hpgen.simulation.rounding import Noting, mark_trapped
from hpgen.simulation.scipy_solvers import IMPLICIT_METHODS, Adaptive, causes
from hpgen.simulation.step_check import check_step


def simulate(
    request: Request,
    until: float,
    every: int,
    tolerances: dict[str, float | None],
    *,
    audit: bool = True,
) -> Run:
    """`audit` checks the step and the rounding, which a caller that chooses its own steps can spare."""
    batch, scheme, resources = request.batch, request.scheme, request.resources
    kernels = batch.kernels
    description = kernels.description
    names = description.variable_names
    steps = request.count("until", until)
    every = whole_number("every", every, 1)
    samples = steps // every + 1
    size = 8.0 * samples * (batch.size * len(names) + 1) + (STATUS_BYTES + 32 * len(names)) * batch.size
    require_room("the result", size, "keep fewer steps with every=, or run fewer points at a time")
    given = {
        name: number(name, value, positive=True) for name, value in tolerances.items() if value is not None
    }
    work: Work
    if scheme.method in SCIPY_METHODS:
        work = _adaptive(batch, scheme, steps, every, given)
        # The solvers hold the GIL, and LSODA is not thread-safe in every scipy.
        resources = Resources(1, resources.executor, resources.progress)
    elif given:
        raise InputError(
            f"{scheme.method} takes fixed steps: {' and '.join(given)} is for methods such as LSODA"
        )
    else:
        work = request.stepping(steps, 0, every)
        work = Noting(work, len(names)) if audit else work
    out, raw_status, *notes = run_batch(work, batch, resources)
    too_long = False
    if isinstance(work, Adaptive):
        work.warn_of_swallowed(notes[0])
    elif notes:
        too_long = check_step(request, steps, raw_status, out, every)
        mark_trapped(request, steps, raw_status, notes[0])
    run = Run(
        model=description,
        t=request.time_of(np.arange(0, steps + 1, every)),
        values={name: out[:, index].reshape(*batch.shape, samples) for index, name in enumerate(names)},
        status=readable_status(raw_status.reshape(batch.shape), names),
        params=batch.params,
        initial=batch.initial,
        paths=batch.paths,
        method=scheme.method,
        dt=scheme.dt,
        seed=scheme.seed,
        boundary=scheme.boundary,
    )
    if isinstance(work, Adaptive):
        warn_of(run.status, causes=causes(scheme.method, run.status))
    else:
        warn_of(run.status, bounded=not too_long)
    return run


def _adaptive(batch: Batch, scheme: Scheme, steps: int, every: int, options: dict[str, float]) -> Adaptive:
    kernels = batch.kernels
    if scheme.boundary:
        raise InputError(f'{scheme.method} cannot apply a boundary: use method="rk4" or "euler"')
    needed = scheme.method in IMPLICIT_METHODS or kernels.description.piecewise
    jacobian = kernels.recipe("jacobian") if needed else None
    return Adaptive(
        kernels.recipe("rhs"), jacobian, kernels.description, scheme.method, options, steps, every, scheme.dt
    )
