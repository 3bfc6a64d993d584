"""scipy's adaptive solvers on the compiled right-hand side and Jacobian.

Unless the user gives an `atol`, the error of a density is relative: one that is a factor of its own equation
is carried as a logarithm, and any other gets an absolute tolerance only while it rises from nothing.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hpgen.errors import InputError, StepWarning
from hpgen.native.library import Recipe
from hpgen.runtime.arguments import Floats
from hpgen.runtime.batch import Chunk
from hpgen.runtime.description import Description
from hpgen.runtime.kernels import check, pointer
from hpgen.runtime.pointwise import call
from hpgen.runtime.request import Request
from hpgen.runtime.sampling import Sampling
from hpgen.runtime.scheduler import Control, Outputs, run_batch
from hpgen.runtime.status import KINDS, warn
from hpgen.runtime.stepping import sample_arrays
from hpgen.simulation.pulses import smooth_spans
from hpgen.simulation.reruns import uneven

_IMPLICIT_METHODS = ("LSODA", "BDF", "Radau")
_RTOL, _SMALL, _NOTHING = 1e-8, 1e-4, 1e-280
"""A variable is small beside its usual size by the second factor, and a density under the third is 0."""
_MAX_STALLED_STEPS, _BLOCK = 1000, 1000
_STEPS, _STEPS_FOR_EACH_DT = 50_000, 10
_SCAN, _FEWEST_INTERVALS = 4096, 1000


def with_scipy(request: Request, grid: Sampling) -> Outputs:
    """The samples and the raw status."""
    kernels, scheme, resources = request.batch.kernels, request.scheme, request.resources
    if scheme.boundary:
        raise InputError(f"{scheme.method} cannot apply a boundary: leave out method, for one that can")
    needed = scheme.method in _IMPLICIT_METHODS or request.model.piecewise
    steps = grid.steps or max(len(grid.times), _FEWEST_INTERVALS) * (grid.until > scheme.start)
    work = _Solving(
        kernels.recipe("rhs"),
        kernels.recipe("jacobian") if needed else None,
        request.model,
        scheme.method,
        {name: value for name, value in (("rtol", scheme.rtol), ("atol", scheme.atol)) if value},
        grid.times,
        (scheme.start, grid.until),
        steps,
        (grid.until - scheme.start) / steps if steps else scheme.dt,
        scheme.max_steps or _STEPS + _STEPS_FOR_EACH_DT * steps,
    )
    # The solvers hold the GIL, and LSODA is not thread-safe in every scipy.
    out, status, swallowed = run_batch(work, request.batch, replace(resources, threads=1))
    work.warn_of_swallowed(swallowed)
    return out, status


@dataclass(frozen=True)
class _Solving:
    rhs: Recipe
    jacobian: Recipe | None
    """For an implicit method, and for telling a switch from stiffness."""
    model: Description
    method: str
    options: dict[str, float]
    """The user's own `rtol` and `atol`."""
    times: Floats
    span: tuple[float, float]
    steps: int
    dt: float
    """The span is `steps` times this, and no step passes over so much of a forcing."""
    most_steps: int

    def allocate(self, points: int) -> Outputs:
        """The samples, the status, and which densities lay under the absolute tolerance."""
        count = len(self.model.variables)
        return *sample_arrays(points, count, len(self.times)), np.empty((points, count), bool)

    def __call__(self, chunk: Chunk, outputs: Outputs, control: Control) -> None:
        out, status, swallowed = outputs
        out[...], status[...] = np.nan, (np.nan, np.nan, 0, -1)
        for point in range(len(status)):
            # Trouble goes into the status, which gives the one warning.
            with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                field = _Field(self, chunk.parameters[point], chunk.initial[point])
                orbit = _Orbit(self, field, out[point], status[point], control)
                orbit.solve()
            swallowed[point] = orbit.swallowed & (status[point]["kind"] == 0 or "atol" in self.options)
            control.done[0] += self.steps

    def warn_of_swallowed(self, swallowed: np.ndarray) -> None:
        if swallowed.any():
            name = self.model.variable_names[swallowed.any(axis=0).argmax()]
            warn(
                f"{name} came so near the absolute tolerance of {self.method} that few of its digits are "
                f"right: leave out {'atol' if 'atol' in self.options else 'method'}, for a relative error",
                StepWarning,
            )


class _Field:
    """One point's equations in the solver's coordinates, some of which are logarithms of growth."""

    def __init__(self, work: _Solving, parameters: Floats, initial: Floats) -> None:
        self.work, self.parameters, self.initial, self.span = work, parameters, initial, work.span
        self.rhs = self.compiled(work.rhs, "rhs")
        self.densities = np.array([variable.domain != "real" for variable in work.model.variables])
        self.sizes = self._sizes()
        self.generic = np.where(initial == 0, self.sizes, initial) * uneven(len(initial))
        self.logged = self.densities & (initial > 0) & ("atol" not in work.options) & self._factors()
        self.origin = np.log(np.where(self.logged, initial, 1))

    def compiled(self, recipe: Recipe | None, unit: str) -> Callable[[float, Floats], Floats]:
        assert recipe is not None
        library, count = recipe.library, len(self.initial)
        time, state, out = np.empty(1), np.empty(count), np.empty((count,) * (1 if unit == "rhs" else 2))
        inputs = (
            pointer(library, time),
            pointer(library, state),
            library.ffi.NULL,
            pointer(library, self.parameters),
        )
        arguments = library.ffi.new("int *", 1), *inputs, pointer(library, out)
        kernel = getattr(library.lib, f"hpgen_{unit}")

        def function(t: float, y: Floats) -> Floats:
            # A stage that rounds past the end of a span must not see the jump beyond it.
            time[0], state[:] = min(max(t, self.span[0]), self.span[1]), y
            check(library, kernel(*arguments))
            return out.copy()

        return function

    def through_time(self, times: Floats, state: Floats) -> Floats:
        out = np.empty((len(times), len(state)))
        states, parameters = (np.tile(row, (min(len(times), _SCAN), 1)) for row in (state, self.parameters))
        for first in range(0, len(times), _SCAN):
            part = slice(first, first + _SCAN)
            call(self.work.rhs.library, "rhs", times[part], states, None, parameters, out[part])
        return out

    def _sizes(self) -> Floats:
        """The initial ones. A variable that starts at 0 takes what flows into it within dt."""
        state = self.initial.copy()
        for _ in range(int((state == 0).sum())):
            state += (state == 0) * np.nan_to_num(
                self.work.dt * self.rhs(self.span[0], state), posinf=0, neginf=0
            )
        sizes = abs(state)
        return np.where(sizes > 0, sizes, sizes[sizes > 0].min() if sizes.any() else 1.0)

    def _factors(self) -> np.ndarray:
        """Which variables have a rate per head that stays bounded at 0. Any variable's logarithm is exact."""
        begin, end = self.span
        times = begin + (end - begin) * np.r_[0, 2 * uneven(63 * self.work.model.forced) - 1]

        def rates(index: int, density: float) -> Floats:
            state = np.where(np.arange(len(self.generic)) == index, density, self.generic)
            return abs(self.through_time(times, state)[:, index]) / density

        return np.array(
            [(rates(k, 1e-200) <= 1e3 * rates(k, 1e-100)).all() for k in range(len(self.generic))]
        )

    def state(self, y: Floats) -> Floats:
        return np.where(self.logged, np.exp(y + self.origin), y)

    def _floored(self, y: Floats) -> Floats:
        return np.where(self.logged, np.maximum(np.exp(y + self.origin), _NOTHING), y)

    def slope(self, t: float, y: Floats) -> Floats:
        state = self._floored(y)
        return self.rhs(t, state) / np.where(self.logged, state, 1)

    def jacobian(self) -> Callable[[float, Floats], Floats]:
        plain = self.compiled(self.work.jacobian, "jacobian")

        def function(t: float, y: Floats) -> Floats:
            state = self._floored(y)
            scales = np.where(self.logged, state, 1)
            matrix = plain(t, state) * scales / scales[:, None] - np.diag(self.logged * self.slope(t, y))
            # The solvers refuse one that is not finite, whereas a poor one only shortens the step.
            return np.nan_to_num(matrix, posinf=0, neginf=0)

        return function


class _Orbit:
    def __init__(self, work: _Solving, field: _Field, out: Floats, status: np.void, control: Control) -> None:
        self.work, self.field, self.out, self.status, self.control = work, field, out, status, control
        self.times, self.rtol = work.times, work.options.get("rtol", _RTOL)
        self.t, self.y = work.span[0], np.where(field.logged, 0, field.initial)
        self.filled = int(np.searchsorted(self.times, self.t, side="right"))
        self.taken, self.block_start, self.block_length = 0, self.t, 0.0
        self.plain = field.densities & ~field.logged
        self.loose = np.full(len(self.y), work.options.get("atol", self.rtol * _SMALL * field.sizes))
        self.relative = self.plain & (field.initial > 0) & ("atol" not in work.options)
        self.risen = self.plain & (field.initial > 0)
        self.swallowed = np.zeros(len(self.y), bool)

    def solve(self) -> None:
        work, field = self.work, self.field
        self.out[:, : self.filled] = field.initial[:, None]
        if self._is_lost(self.t, field.initial) or not work.steps:
            return
        if not np.isfinite(slope := field.rhs(self.t, field.initial)).all():
            self._is_lost(self.t, slope)
            return
        spans = [work.span]
        if work.model.forced:
            spans = smooth_spans(
                lambda times: field.through_time(times, field.generic), *work.span, work.dt, field.parameters
            )
        for field.span in spans:
            self.t = field.span[0]
            while self.t < field.span[1]:
                if not self._advance():
                    return
        self.out[:, self.filled :] = self._cleaned(self.y[None])
        self.swallowed |= self._is_under_tolerance()

    def _solver(self, origin: float) -> Any:
        """Its time counts from `origin`, so that its first steps after a jump can be as short as need be."""
        from scipy import integrate

        work, field = self.work, self.field
        atol = np.where(field.logged, self.rtol, np.where(self.relative, _NOTHING / 1e10, self.loose))
        options: dict[str, Any] = {"rtol": self.rtol, "atol": atol}
        if work.model.forced:
            options["max_step"] = work.dt
        if work.method in _IMPLICIT_METHODS:
            jacobian = field.jacobian()
            options["jac"] = lambda time, y: jacobian(origin + time, y)
        slope = field.slope if field.logged.any() else field.rhs
        return getattr(integrate, work.method)(
            lambda time, y: slope(origin + time, y), 0.0, self.y, field.span[1] - origin, **options
        )

    def _advance(self) -> bool:
        """Steps until the span ends or the tolerances must change, and says whether the orbit goes on."""
        work, origin, solver, stalled = self.work, self.t, self._solver(self.t), 0
        watching = (self.plain & ~self.relative).any()
        while solver.status == "running":
            if work.method == "Radau":
                # When stiff, its interpolant is far worse than its steps, so they end on the samples.
                ahead = self.times[np.searchsorted(self.times, self.t + 1e-6 * work.dt) :][:1] - self.t
                solver.max_step = min([work.dt if work.model.forced else np.inf, *ahead])
            before = solver.t
            try:
                solver.step()
            except ValueError:  # The implicit solvers refuse a matrix that is not finite.
                solver.status = "failed"
            step, self.taken = solver.t - before, self.taken + 1
            stalled = stalled + 1 if step <= 8 * np.spacing(abs(solver.t)) else 0
            if solver.status == "failed" or stalled > _MAX_STALLED_STEPS:
                return self._loosen() or self._give_up("failed", 0)
            self.t = self.field.span[1] if solver.status == "finished" else origin + solver.t
            self.y = solver.y.copy()
            if self.control.stop[0] or self._is_lost(self.t, self._cleaned(self.y[None])[:, 0]):
                return False
            if (reached := int(np.searchsorted(self.times, self.t, side="right"))) > self.filled:
                self._keep(solver.dense_output()(self.times[self.filled : reached] - origin).T)
            due = self.taken % _BLOCK == 0 or self.taken >= work.most_steps
            if due and self.t < work.span[1] and self._is_hopeless():
                return self._loosen() or self._give_up("exhausted", self.block_length / _BLOCK)
            if watching and self._tighten():
                break
        return True

    def _cleaned(self, rows: Floats) -> Floats:
        """States by column, from the solver's by row."""
        return np.where(self.plain & (abs(rows) < _NOTHING), 0, self.field.state(rows)).T

    def _keep(self, rows: Floats) -> None:
        samples = self._cleaned(rows)
        # An interpolant may dip below a density that is only just leaving 0.
        unresolved = (self.plain & ~self.risen)[:, None] & (samples < 0) & (samples > -self.loose[:, None])
        samples[unresolved] = 0
        self.out[:, self.filled : self.filled + len(rows)] = samples
        if (negative := ((samples < 0) & self.plain[:, None]).any(axis=0)).any():
            self._is_lost(self.times[self.filled + negative.argmax()], samples[:, negative.argmax()])
        self.filled += len(rows)

    def _is_under_tolerance(self) -> np.ndarray:
        return self.plain & ~self.relative & (self.y != 0) & (abs(self.y) < 100 * self.loose)

    def _tighten(self) -> bool:
        """Gives a relative error to each density that has risen clear of its absolute tolerance."""
        self.swallowed |= self.risen & self._is_under_tolerance()
        self.risen |= self.plain & (self.y > 1e4 * self.loose)
        clear = self.plain & ~self.relative & (self.y * self.rtol > self.loose)
        if "atol" in self.work.options or not clear.any():
            return False
        self.relative |= clear
        return True

    def _loosen(self) -> bool:
        """No relative error can be met where an inflow jumps into a tiny density, or rounding swamps it."""
        tiny = self.relative & (abs(self.y) * self.rtol < self.loose)
        self.relative, self.risen = self.relative & ~tiny, self.risen & ~tiny
        return bool(tiny.any()) and self.taken < self.work.most_steps

    def _is_hopeless(self) -> bool:
        """Whether the limit is reached, or would be many times over at a pace that a switch holds down."""
        before, self.block_length = self.block_length, self.t - self.block_start
        self.block_start, left = self.t, self.work.most_steps - self.taken
        crawling = (self.work.span[1] - self.t) * _BLOCK > 10 * left * self.block_length
        steady = before / 2 <= self.block_length <= 2 * before
        return left <= 0 or (crawling and steady and self._is_at_switch(self.block_length / _BLOCK))

    def _is_at_switch(self, step: float) -> bool:
        """Whether the step is far shorter than any rate of the model explains."""
        if not self.work.model.piecewise:
            return False
        rate = abs(np.linalg.eigvals(self.field.jacobian()(self.t, self.y))).max()
        return bool(rate * max(step, 1e3 * np.spacing(abs(self.t))) < 1e-4)

    def _give_up(self, kind: str, step: float) -> bool:
        self._mark("chattered" if self._is_at_switch(step) else kind, self.t, -1)
        return False

    def _is_lost(self, time: float, state: Floats) -> bool:
        if not np.isfinite(state).all():
            overflowed = np.isinf(state).any()
            lost = np.isinf(state) if overflowed else np.isnan(state)
            self._mark("overflow" if overflowed else "undefined", time, int(lost.argmax()))
            return True
        if (negative := (state < -self.loose * ~self.risen) & self.field.densities).any():
            self._mark("negative", time, int(negative.argmax()))
        return False

    def _mark(self, kind: str, time: float, variable: int) -> None:
        status = self.status
        if kind != "negative":
            status["nonfinite_time"] = time
        if not status["kind"]:
            status["kind"], status["time"], status["variable"] = KINDS.index(kind), time, variable
