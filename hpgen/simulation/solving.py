"""Runs points under error control, and gives those that prove stiff to the implicit kernel."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hpgen.runtime.arguments import Floats
from hpgen.runtime.batch import Subset
from hpgen.runtime.request import Request
from hpgen.runtime.scheduler import Outputs, Work, run_batch
from hpgen.runtime.status import KINDS
from hpgen.runtime.stepping import SCIPY_METHODS

_STIFF, _EXHAUSTED = KINDS.index("stiff"), KINDS.index("exhausted")


def causes(method: str) -> dict[str, str]:
    """Why a solver gives up, and what helps, for each kind of status."""
    found = {
        "exhausted": "; the run needs more steps than its limit allows: shorten it, or raise max_steps",
        "chattered": '; the switches define no one way to slide along them: method="rk4" follows the chatter',
        "failed": "; the step shrank to nothing, as it does where a solution or its slope is infinite",
    }
    if method in SCIPY_METHODS:
        found["exhausted"] = (
            f"; {method} needs too many steps, as on a stiff model: leave out method, for one that adapts"
        )
        found["chattered"] = f"; {method} cannot slide along a switch: leave out method, for one that can"
    return found


def solve(request: Request, work_of: Callable[[Request], Work], points: Subset | None = None) -> Outputs:
    """The work's last output is the raw status. The implicit kernel is compiled only if a point needs it."""
    batch, resources = request.batch, request.resources
    batch.longest_lag()
    outputs = run_batch(work_of(request), points or batch, resources)
    kinds = outputs[-1]["kind"]
    # Stiffness that the explicit kernel did not notice shows as too much work.
    rows = np.flatnonzero((kinds == _STIFF) | ((kinds == _EXHAUSTED) & (request.scheme.max_steps is None)))
    if len(rows) and request.scheme.method != "stiff":
        chosen = points.only(rows) if points else Subset(batch, rows)
        again = run_batch(
            work_of(request.with_scheme(method="stiff")), chosen, request.following_up().resources
        )
        status = again[-1]
        better = (kinds[rows] == _STIFF) | ~(status["nonfinite_time"] <= outputs[-1]["nonfinite_time"][rows])
        for target, found in zip(outputs, again, strict=True):
            target[rows[better]] = found if better.all() else found[better]
    return outputs


def sampled(
    request: Request, times: Floats, until: float, points: Subset | None = None, history: Floats | None = None
) -> Outputs:
    """The states at these times, and the raw status of the run up to `until`."""
    return solve(
        request, lambda own: replace(own.solving((own.scheme.start, until), times), history=history), points
    )
