"""Calls of the compiled stepping kernels."""

import secrets
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpgen.errors import InputError
from hpgen.native.library import Recipe
from hpgen.runtime.arguments import choice, number, whole_number
from hpgen.runtime.batch import Batch, Chunk
from hpgen.runtime.kernels import check, pointer
from hpgen.runtime.scheduler import Control, Outputs
from hpgen.runtime.status import RAW_STATUS
from hpgen.runtime.units import KernelKey

DEFAULT_DT = 0.01
SCIPY_METHODS = ("LSODA", "BDF", "Radau", "RK45", "RK23", "DOP853")
_BOUNDARIES = (None, "absorb", "reflect")
_OTHER_NAMES = {"euler-maruyama": "euler", "euler_maruyama": "euler"}


@dataclass(frozen=True)
class Scheme:
    """How to step: the user's choices, checked against the model."""

    method: str
    dt: float
    seed: int | None
    boundary: str | None

    @classmethod
    def checked(
        cls, batch: Batch, method: str | None, dt: float | None, seed: int | None, boundary: str | None
    ) -> "Scheme":
        description = batch.kernels.description
        step = (
            (1.0 if description.discrete else DEFAULT_DT) if dt is None else number("dt", dt, positive=True)
        )
        if description.discrete and step != 1:
            raise InputError("a map steps by one generation: leave dt out, and thin the output with every")
        if seed is not None:
            seed = whole_number("seed", seed, 0, 2**64 - 1)
        elif description.noise:
            seed = secrets.randbits(48)
        edge = None if boundary is None else choice("boundary", boundary, ("absorb", "reflect"))
        return cls(_method(batch, method), step, seed, edge)


def _method(batch: Batch, method: str | None) -> str:
    description = batch.kernels.description
    if method is None:
        return description.default_method
    known = [*description.methods, *(() if description.discrete else SCIPY_METHODS)]
    label = "method for a map" if description.discrete else "method"
    chosen = choice(label, _OTHER_NAMES.get(str(method).lower(), method), known)
    silent = all(any(not batch.params[name].any() for name in names) for names in description.noise_switches)
    reason = description.methods.get(chosen)
    if chosen in ("rk4", *SCIPY_METHODS) and not silent:
        reason = 'this method cannot add noise; use method="euler" or "milstein", or set its strength to 0'
    elif chosen in SCIPY_METHODS and description.lags:
        reason = 'scipy\'s solvers keep no past; use method="rk4" or "euler"'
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

    def allocate(self, points: int) -> Outputs:
        return sample_arrays(points, self.variables, (self.steps - self.transient) // self.every + 1)

    def __call__(self, chunk: Chunk, outputs: Outputs, control: Control, **more: Any) -> None:
        """`more` are further fields of `hpgen_run`, with arrays of doubles for its pointers."""
        library, (out, status) = self.recipe.library, outputs
        fields = {
            "points": len(chunk.paths),
            "steps": self.steps,
            "transient": self.transient,
            "every": self.every,
            "dt": self.scheme.dt,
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
        } | more
        run = {key: pointer(library, v) if isinstance(v, np.ndarray) else v for key, v in fields.items()}
        check(library, getattr(library.lib, f"hpgen_{self.key}")(library.ffi.new("hpgen_run *", run)))
