"""Checks of what users pass to a model's calls."""

import math
import numbers
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hpgen.errors import InputError, suggest
from hpgen.runtime.description import Description

Floats = NDArray[np.float64]
Values = Mapping[str, ArrayLike]
_MAX_COUNT = 2**53


def floats(label: str, value: Any) -> Floats:
    """A finite array of doubles, which is the caller's own copy."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "biufO" or np.ma.is_masked(value):
            raise TypeError
        array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{label} must be a real number or an array of them, not {value!r:.60}") from None
    if not np.isfinite(array).all():
        raise InputError(f"{label} must be finite, but holds {array[~np.isfinite(array)].flat[0]}")
    return array


def number(label: str, value: Any, *, positive: bool) -> float:
    array = floats(label, value)
    if array.ndim or array < 0 or (positive and array == 0):
        raise InputError(
            f"{label} must be one number, {'above 0' if positive else '0 or more'}, not {value!r:.60}"
        )
    return float(array)


def whole_number(label: str, value: Any, least: int, most: int = _MAX_COUNT) -> int:
    whole = isinstance(value, numbers.Integral) or (
        isinstance(value, float | np.floating) and value.is_integer()
    )
    if not whole or isinstance(value, bool) or not least <= int(value) <= most:
        limit = f"{least} or more" if most == _MAX_COUNT else f"from {least} to {most}"
        raise InputError(f"{label} must be a whole number, {limit}, not {value!r:.60}")
    return int(value)


def choice(label: str, value: Any, choices: Sequence[str]) -> str:
    """The choice that `value` names, in any case."""
    for candidate in choices:
        if isinstance(value, str) and value.lower() == candidate.lower():
            return candidate
    raise InputError(f"unknown {label} {value!r}: {suggest(str(value), choices)}")


def moment(label: str, value: Any) -> float:
    """One time, which may lie before 0."""
    if (array := floats(label, value)).ndim:
        raise InputError(f"{label} must be one number, not {value!r:.60}")
    return float(array)


def time_from(label: str, value: Any, start: float) -> float:
    time = moment(label, value) if start else number(label, value, positive=False)
    if time < start:
        raise InputError(f"{label}={time:g} lies before start={start:g}: it is a time, not a duration")
    return time


def on_grid(times: Any, dt: float, start: float) -> Any:
    """Whether these times lie a whole number of steps after the start, to within rounding."""
    steps = (times - start) / dt
    return abs(steps - np.round(steps)) <= 1e-12 * steps + 1e-15 * abs(start) / dt


def step_count(label: str, value: Any, dt: float, discrete: bool, start: float = 0.0) -> int:
    time = time_from(label, value, start)
    steps = (time - start) / dt
    if steps > _MAX_COUNT:
        raise InputError(f"{label}={time:g} is {steps:.3g} steps, too many to count: shorten it or raise dt")
    if on_grid(time, dt, start):
        return round(steps)
    since = f" from start={start:.15g}" * bool(start)
    if discrete:
        raise InputError(f"{label} must be a whole number of generations{since}, not {time:g}")
    advice = (
        f"use {label}={start + math.ceil(steps) * dt:.15g} or dt={(time - start) / math.ceil(steps):.15g}"
    )
    raise InputError(f"{label}={time:.15g} is no multiple of dt={dt:.15g}{since}: {advice}")


def named(
    label: str, given: Values | None, description: Description, *, variables: bool
) -> dict[str, Floats]:
    """The given variables or parameters as arrays, in declared order."""
    if given is None:
        return {}
    own, other = (description.variables, description.parameters)[:: 1 if variables else -1]
    names = [entry.name for entry in own]
    if not hasattr(given, "items"):
        example = f'{{"{names[0]}": 1}}' if names else "{}"
        raise InputError(f"{label} must be a mapping by name, such as {example}, not {given!r:.60}")
    found = {}
    for key, value in given.items():
        name = unicodedata.normalize("NFKC", str(key))
        if any(entry.name == name for entry in other):
            kind, place = ("parameter", "params") if variables else ("variable", "initial")
            raise InputError(f"{name} is a {kind}: give it in {place}, not in {label}")
        if name not in names:
            raise InputError(
                f"unknown {'variable' if variables else 'parameter'} {key}: {suggest(name, names)}"
            )
        found[name] = floats(f"{label}[{name!r}]", value)
    return {name: found[name] for name in names if name in found}


def parameter_values(given: Values | None, description: Description) -> dict[str, Floats]:
    """Every parameter, with the spec's default where none is given."""
    defaults = {entry.name: np.asarray(entry.default) for entry in description.parameters}
    return defaults | named("params", given, description, variables=False)


def state_values(label: str, state: Values | ArrayLike, description: Description) -> dict[str, Floats]:
    """A whole state, from a mapping or from an array whose last axis is the variables."""
    names = description.variable_names
    if isinstance(state, Mapping):
        values = named(label, state, description, variables=True)
        if missing := [name for name in names if name not in values]:
            raise InputError(f"{label} gives no value for {', '.join(missing)}")
        return values
    if hasattr(state, "state"):
        raise InputError(f"{label} must be a mapping or an array: give its .state, and its .params as params")
    array = np.atleast_1d(floats(label, state))
    if array.shape[-1] != len(names):
        raise InputError(f"{label} has shape {array.shape}, but its last axis must hold {', '.join(names)}")
    return {name: array[..., index] for index, name in enumerate(names)}


def common_shape(arrays: Mapping[str, Floats]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*{array.shape for array in arrays.values()})
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise InputError(
            f"these shapes do not broadcast: {shapes}; for a grid, write one as x[:, None]"
        ) from None


def rows(arrays: Sequence[Floats], shape: tuple[int, ...], points: np.ndarray) -> Floats:
    """These points of the broadcast arrays, one array to a column."""
    table = np.empty((len(points), len(arrays)))
    table[:] = [array.flat[0] for array in arrays]
    if any(array.size > 1 for array in arrays):
        places = np.unravel_index(points, shape)
        for column, array in enumerate(arrays):
            if array.size > 1:
                table[:, column] = np.broadcast_to(array, shape)[places]
    return table
