"""Calls of the compiled stepping kernels."""

import secrets
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpgen.errors import InputError
from hpgen.native.library import Recipe
from hpgen.runtime.arguments import Floats, choice, number, whole_number
from hpgen.runtime.batch import Batch, Chunk
from hpgen.runtime.choices import Choices
from hpgen.runtime.kernels import check, pointer
from hpgen.runtime.scheduler import Control, Outputs
from hpgen.runtime.status import RAW_STATUS
from hpgen.runtime.units import KernelKey

DEFAULT_DT = 0.01
CONTROLLED_METHODS = ("adaptive", "stiff")
_FINEST_RTOL = 1e-15
"""Below it, an estimate of the error would be rounding alone."""
_MOST_STEPS = 1e9
SCIPY_METHODS = ("LSODA", "BDF", "Radau", "RK45", "RK23", "DOP853")
_BOUNDARIES = (None, "absorb", "reflect")
_OTHER_NAMES = {"euler-maruyama": "euler", "euler_maruyama": "euler"}


@dataclass(frozen=True)
class Scheme:
    """The user's choices, checked against the model. A tolerance or a limit of None is the method's own."""

    method: str
    dt: float
    seed: int | None
    boundary: str | None
    start: float = 0.0
    rtol: float | None = None
    atol: float | None = None
    max_steps: int | None = None
    dt_given: bool = True

    @property
    def controlled(self) -> bool:
        """Whether compiled error control chooses the steps, so that dt only places the samples."""
        return self.method in CONTROLLED_METHODS

    @property
    def fixed(self) -> bool:
        return not self.controlled and self.method not in SCIPY_METHODS

    @classmethod
    def checked(cls, batch: Batch, given: Choices, noiseless: bool) -> "Scheme":
        description, seed = batch.kernels.description, given.seed
        usual = 1.0 if description.discrete else DEFAULT_DT
        step = usual if given.dt is None else number("dt", given.dt, positive=True)
        if description.discrete and step != 1:
            raise InputError("a map steps by one generation: leave dt out, and thin the output with every")
        if seed is not None:
            seed = whole_number("seed", seed, 0, 2**64 - 1)
        elif description.noise:
            seed = secrets.randbits(48)
        edge = None if given.boundary is None else choice("boundary", given.boundary, ("absorb", "reflect"))
        limits = _limits(given)
        method = given.method or description.noiseless_method if noiseless else _method(batch, given.method)
        scheme = cls(
            method,
            step,
            None if noiseless else seed,
            edge,
            batch.start,
            dt_given=given.dt is not None,
            **limits,
        )
        if limits and scheme.fixed:
            cause = (
                "a map has no error to control"
                if description.discrete
                else f"{scheme.method} takes fixed steps"
            )
            raise InputError(f"{cause}: leave {' and '.join(limits)} out")
        return scheme


def _limits(given: Choices) -> dict[str, Any]:
    limits: dict[str, Any] = {}
    if given.rtol is not None:
        limits["rtol"] = number("rtol", given.rtol, positive=True)
        if limits["rtol"] >= 1:
            raise InputError(f"rtol is a share of each value, so it must be below 1, not {given.rtol:g}")
    if given.atol is not None:
        limits["atol"] = number("atol", given.atol, positive=False)
    if given.max_steps is not None:
        limits["max_steps"] = whole_number("max_steps", given.max_steps, 1)
    return limits


def _method(batch: Batch, method: str | None) -> str:
    description = batch.kernels.description
    if method is None:
        return description.default_method
    known = [*description.methods, *(() if description.discrete else SCIPY_METHODS)]
    label = "method for a map" if description.discrete else "method"
    chosen = choice(label, _OTHER_NAMES.get(str(method).lower(), method), known)
    reason = description.methods.get(chosen)
    if chosen in ("rk4", *CONTROLLED_METHODS, *SCIPY_METHODS) and not batch.noiseless:
        reason = 'this method cannot add noise; use method="euler" or "milstein", or set its strength to 0'
    elif chosen in SCIPY_METHODS and description.lags:
        reason = 'scipy\'s solvers keep no past; use method="adaptive"'
    if reason:
        raise InputError(f"{chosen} cannot run {description.name}: {reason}")
    return chosen


def sample_arrays(points: int, variables: int, samples: int) -> Outputs:
    """Points come first for the scheduler, while in memory each variable is one contiguous array."""
    return np.empty((variables, points, samples)).swapaxes(0, 1), np.empty(points, RAW_STATUS)


@dataclass(frozen=True)
class Stepping:
    """One stepping kernel, set up for a run. As work, it stores every `every`-th state."""

    recipe: Recipe
    key: KernelKey
    scheme: Scheme
    variables: int
    steps: int
    transient: int
    every: int
    times: Floats | None = None
    """Those of the samples, under error control. `steps` is then only a measure of the work."""
    span: tuple[float, float] = 0.0, 0.0
    """The end of the transient and of the run, under error control, unless the points have their own."""
    history: Floats | None = None
    """The past of every point, in the place of the spec's: a row for each variable, at steps of dt."""

    def allocate(self, points: int) -> Outputs:
        samples = (self.steps - self.transient) // self.every + 1 if self.times is None else len(self.times)
        return sample_arrays(points, self.variables, samples)

    def __call__(self, chunk: Chunk, outputs: Outputs, control: Control, **more: Any) -> None:
        """`more` are further fields of `hpgen_run`, with arrays of doubles for its pointers."""
        library, (out, status) = self.recipe.library, outputs
        fields = {
            "points": len(chunk.paths),
            "steps": self.steps,
            "transient": self.transient,
            "every": self.every,
            "dt": self.scheme.dt,
            "start": self.scheme.start,
            "seed": self.scheme.seed or 0,
            "boundary": _BOUNDARIES.index(self.scheme.boundary),
            "parameters": chunk.parameters,
            "initial": chunk.initial,
            "out": out,
            "variable_stride": out.strides[1] // out.itemsize,
            "paths": pointer(library, chunk.paths, "int64_t"),
            "status": pointer(library, status, "hpgen_status"),
            "done": pointer(library, control.done, "int64_t"),
            "stop": pointer(library, control.stop, "int32_t"),
        }
        if self.times is not None:
            fields |= {
                "rtol": max(self.scheme.rtol, _FINEST_RTOL) if self.scheme.rtol else 0,
                "atol": self.scheme.atol or 0,
                "max_steps": self.scheme.max_steps or 0,
                # Whoever asks for very many samples expects as many steps.
                "allowed_steps": int(min(_MOST_STEPS, (self.span[1] - self.scheme.start) / self.scheme.dt)),
                "times": self.times,
                "time_count": len(self.times),
                "spans": np.tile(self.span, (len(chunk.paths), 1)) if chunk.spans is None else chunk.spans,
            }
        if self.history is not None:
            fields |= {"history": self.history, "history_steps": self.history.shape[1] - 1}
        fields |= more
        run = {key: pointer(library, v) if isinstance(v, np.ndarray) else v for key, v in fields.items()}
        check(library, getattr(library.lib, f"hpgen_{self.key}")(library.ffi.new("hpgen_run *", run)))
        if self.scheme.start and self.times is None:
            # Fixed steps count the time of an event from step 0.
            status["time"] += self.scheme.start
            status["nonfinite_time"] += self.scheme.start
