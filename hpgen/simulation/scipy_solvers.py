"""scipy's adaptive solvers on the compiled right-hand side and Jacobian."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hpgen.native.library import Recipe
from hpgen.runtime.arguments import Floats
from hpgen.runtime.batch import Chunk
from hpgen.runtime.kernels import check, pointer
from hpgen.runtime.scheduler import Control, Outputs
from hpgen.runtime.status import KINDS
from hpgen.runtime.stepping import sample_arrays

IMPLICIT_METHODS = ("LSODA", "BDF", "Radau")
_MAX_STALLED_STEPS = 1000


@dataclass(frozen=True)
class Adaptive:
    rhs: Recipe
    jacobian: Recipe | None
    method: str
    options: dict[str, float]
    nonnegative: tuple[bool, ...]
    steps: int
    every: int
    dt: float

    def allocate(self, points: int) -> Outputs:
        return sample_arrays(points, len(self.nonnegative), self.steps // self.every + 1)

    def __call__(self, chunk: Chunk, outputs: Outputs, control: Control) -> None:
        out, status = outputs
        out[...], status[...] = np.nan, (np.nan, np.nan, 0, -1)
        for point in range(len(status)):
            # Trouble goes into the status, which gives the one warning.
            with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                self._solve(chunk.parameters[point], chunk.initial[point], out[point], status[point], control)
            control.done[0] += self.steps

    def _function(self, recipe: Recipe, unit: str, parameters: Floats) -> Callable[[float, Floats], Floats]:
        library, count = recipe.library, len(self.nonnegative)
        time, state, out = np.empty(1), np.empty(count), np.empty((count,) * (1 if unit == "rhs" else 2))
        inputs = (
            pointer(library, time),
            pointer(library, state),
            library.ffi.NULL,
            pointer(library, parameters),
        )
        arguments = library.ffi.new("int *", 1), *inputs, pointer(library, out)
        kernel = getattr(library.lib, f"hpgen_{unit}")

        def function(t: float, y: Floats) -> Floats:
            time[0], state[:] = t, y
            check(library, kernel(*arguments))
            return out.copy()

        return function

    def _solve(
        self, parameters: Floats, initial: Floats, out: Floats, status: np.void, control: Control
    ) -> None:
        from scipy import integrate

        times = np.arange(0, self.steps + 1, self.every) * self.dt
        rhs = self._function(self.rhs, "rhs", parameters)
        out[:, 0] = initial
        if self._is_lost(status, 0.0, initial) or not self.steps:
            return
        if not np.isfinite(slope := rhs(0.0, initial)).all():
            self._is_lost(status, 0.0, slope)
            return
        jacobian = (
            {} if self.jacobian is None else {"jac": self._function(self.jacobian, "jacobian", parameters)}
        )
        solver = getattr(integrate, self.method)(
            rhs, 0.0, initial, self.steps * self.dt, **self.options, **jacobian
        )
        filled, stalled = 1, 0
        while solver.status == "running" and not control.stop[0]:
            if self.method == "Radau":
                # When stiff, its interpolant is far worse than its steps, so they end on the samples.
                ahead = times[np.searchsorted(times, solver.t + 1e-6 * self.dt) :][:1] - solver.t
                solver.max_step = min([self.options.get("max_step", np.inf), *ahead])
            try:
                solver.step()
            except ValueError:  # The implicit solvers refuse a Jacobian that is not finite.
                solver.status = "failed"
            stalled = (
                stalled + 1
                if solver.status == "running" and solver.step_size <= 8 * np.spacing(solver.t)
                else 0
            )
            if solver.status == "failed" or stalled > _MAX_STALLED_STEPS:
                _mark(status, "failed", solver.t, -1)
                return
            if self._is_lost(status, solver.t, solver.y):
                return
            reached = int(np.searchsorted(times, solver.t, side="right"))
            if reached > filled:
                out[:, filled:reached], filled = solver.dense_output()(times[filled:reached]), reached

    def _is_lost(self, status: np.void, time: float, state: Floats) -> bool:
        for kind, found in (("overflow", np.isinf(state)), ("undefined", np.isnan(state))):
            if found.any():
                _mark(status, kind, time, int(found.argmax()))
                return True
        if (negative := (state < 0) & self.nonnegative).any():
            _mark(status, "negative", time, int(negative.argmax()))
        return False


def _mark(status: np.void, kind: str, time: float, variable: int) -> None:
    if kind != "negative":
        status["nonfinite_time"] = time
    if not status["kind"]:
        status["kind"], status["time"], status["variable"] = KINDS.index(kind), time, variable
