"""The right-hand side and the Jacobians at given states."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from hpgen.errors import InputError
from hpgen.native.library import Library
from hpgen.runtime.arguments import Floats, Values, common_shape, floats, parameter_values, rows, state_values
from hpgen.runtime.kernels import Kernels, check, pointer
from hpgen.runtime.memory import require_room
from hpgen.runtime.units import Pointwise

State = Values | ArrayLike
_CHUNK = 4096


def call(
    library: Library,
    unit: Pointwise,
    t: Floats,
    state: Floats,
    past: Floats | None,
    values: Floats,
    out: Floats,
) -> None:
    """One row of each contiguous array for each point."""
    arrays = (
        library.ffi.NULL if array is None else pointer(library, array)
        for array in (t, state, past, values, out)
    )
    check(library, getattr(library.lib, f"hpgen_{unit}")([len(t)], *arrays))


def evaluate(
    kernels: Kernels,
    unit: Pointwise,
    state: State,
    params: Values | None,
    t: ArrayLike,
    past: Sequence[State] | None,
) -> Floats:
    description = kernels.description
    count, lags = len(description.variables), description.lags
    if past is not None and (not isinstance(past, Sequence | np.ndarray) or len(past) != len(lags)):
        raise InputError(
            f"past must be a list of one state for each lag ({', '.join(lags) or 'there are none'})"
        )
    earlier = {
        f"past[{index}][{name}]": array
        for index, item in enumerate(() if past is None else past)
        for name, array in state_values(f"past[{index}]", item, description).items()
    }
    groups = (
        {"t": floats("t", t)},
        state_values("state", state, description),
        earlier,
        parameter_values(params, description),
    )
    shape = common_shape({name: array for group in groups for name, array in group.items()})
    entry = (count,) if unit == "rhs" else (1 + len(lags), count, count)
    points = math.prod(shape)
    require_room("the result", 8.0 * points * math.prod(entry), "pass fewer states at a time")
    out = np.empty((points, *entry))
    for start in range(0, points, _CHUNK):
        stop = min(points, start + _CHUNK)
        times, states, pasts, values = (
            rows(list(group.values()), shape, np.arange(start, stop)) for group in groups
        )
        call(kernels.library(unit), unit, times, states, pasts if earlier else None, values, out[start:stop])
    return out.reshape(shape + entry)
