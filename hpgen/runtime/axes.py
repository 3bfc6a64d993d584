"""The values that a sweep runs over."""

import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np

from hpgen.errors import InputError, suggest
from hpgen.runtime.arguments import Floats, Values, floats, named
from hpgen.runtime.description import Description, Entry
from hpgen.runtime.status import warn

GRID = 256


def axis(model: Description, name: Any, values: Any, count: int) -> tuple[Entry, Floats]:
    """Without values, `count` of them across the `range` of the spec."""
    entries = {entry.name: entry for entry in (*model.parameters, *model.variables)}
    entry = entries.get(unicodedata.normalize("NFKC", str(name)))
    if entry is None:
        raise InputError(f"unknown name {name}: {suggest(str(name), entries)}")
    if values is None:
        if entry.range is None:
            raise InputError(f"{name} has no `range` in the spec: give its values")
        return entry, np.linspace(*entry.range, count)
    return entry, listed(f"the values of {name}", values)


def listed(label: str, values: Any) -> Floats:
    array = floats(label, values)
    if array.ndim != 1 or not array.size:
        raise InputError(f"{label} must be a list of numbers, such as numpy.linspace(1, 4, 200)")
    if isinstance(values, tuple) and len(values) == 2:
        ends = f"{array[0]:g}, {array[1]:g}"
        warn(
            f"{label} are ({ends}) alone: write [{ends}] for these two, or numpy.linspace({ends}, 200)",
            UserWarning,
        )
    return array


def with_axes(
    model: Description, axes: Mapping[str, Floats], params: Values | None, initial: Values | None
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """The parameters and the initial values, with each axis among those to which it belongs."""
    groups = named("params", params, model, variables=False), named("initial", initial, model, variables=True)
    for name, values in axes.items():
        if name in (group := groups[name in model.variable_names]):
            raise InputError(f"{name} is swept, so it cannot be set too: keep one")
        group[name] = values
    return groups


def plane(
    model: Description, axes: Any, params: Values | None, initial: Values | None
) -> tuple[dict[str, Floats], dict[str, Floats], dict[str, Floats]]:
    """The two axes, and the parameters and initial values of their grid, in that order."""
    if not isinstance(axes, Mapping) or len(axes) != 2:
        raise InputError('give two names with their values, as in {"a": numpy.linspace(1, 4, 200), "b": ...}')
    (first, across), (second, up) = (axis(model, name, values, GRID) for name, values in axes.items())
    groups = with_axes(model, {first.name: across[:, None], second.name: up}, params, initial)
    for name, array in (groups[0] | groups[1]).items():
        if array.ndim and name not in (first.name, second.name):
            raise InputError(f"{name} must be one number here: run once for each value")
    return {first.name: across, second.name: up}, *groups
