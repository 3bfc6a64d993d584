"""`simulate`, from checked arguments to its record."""

from numpy.typing import ArrayLike

from hpgen.results.run import Run
from hpgen.runtime.request import Request
from hpgen.runtime.sampling import Sampling, sampling
from hpgen.runtime.scheduler import Outputs, run_batch
from hpgen.runtime.status import BOUNDARY_ADVICE, readable_status, warn_of
from hpgen.simulation.rounding import Noting, mark_trapped
from hpgen.simulation.scipy_solvers import with_scipy
from hpgen.simulation.solving import causes, sampled
from hpgen.simulation.step_check import check_step


def simulate(
    request: Request, until: float | None, every: int, times: ArrayLike | None = None, *, audit: bool = True
) -> Run:
    """`audit` checks a fixed step and the rounding, which a caller that chooses its own steps can spare."""
    batch, scheme = request.batch, request.scheme
    description, grid = request.model, sampling(request, until, every, times)
    names, samples = description.variable_names, len(grid.times)
    if scheme.controlled:
        (out, raw_status), bounded = sampled(request.with_scheme(dt=grid.dt), grid.times, grid.until), True
    elif scheme.fixed:
        (out, raw_status), bounded = _stepped(request, grid, audit)
    else:
        (out, raw_status), bounded = with_scipy(request, grid), False
    run = Run(
        model=description,
        t=grid.times,
        values={name: out[:, index].reshape(*batch.shape, samples) for index, name in enumerate(names)},
        status=readable_status(raw_status.reshape(batch.shape), names),
        params=batch.params,
        initial=batch.initial,
        paths=batch.paths,
        method=scheme.method,
        dt=grid.dt,
        seed=scheme.seed,
        boundary=scheme.boundary,
    )
    warn_of(run.status, (BOUNDARY_ADVICE if bounded else {}) | causes(scheme.method))
    return run


def _stepped(request: Request, grid: Sampling, audit: bool) -> tuple[Outputs, bool]:
    """The samples and the raw status, and whether the step was short enough."""
    work, sound = request.stepping(grid.steps, 0, grid.every), True
    if audit:
        out, status, notes = run_batch(Noting(work, work.variables), request.batch, request.resources)
        sound = not check_step(request, grid.steps, status, out, grid.every)
        mark_trapped(request, grid.steps, status, notes)
    else:
        out, status = run_batch(work, request.batch, request.resources)
    return (out if grid.places is None else out[..., grid.places], status), sound
