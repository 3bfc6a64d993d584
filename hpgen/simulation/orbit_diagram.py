"""Orbit diagrams: the states of a map, or the local maxima of a flow, against one parameter."""

import math
from typing import Any

import numpy as np

from hpgen.errors import InputError
from hpgen.results.orbit_diagram import OrbitDiagram
from hpgen.runtime.arguments import Values, choice, whole_number
from hpgen.runtime.axes import axis, with_axes
from hpgen.runtime.choices import Choices
from hpgen.runtime.kernels import Kernels
from hpgen.runtime.memory import require_room
from hpgen.runtime.request import Request
from hpgen.runtime.status import BOUNDARY_ADVICE, STATUS_BYTES, readable_status, warn, warn_of
from hpgen.simulation.flow_attractors import flow_maxima
from hpgen.simulation.map_attractors import map_states

_VALUES = 1000
_MAP_KEEP, _FLOW_KEEP = 200, 40


def orbit_diagram(
    kernels: Kernels,
    sweep: tuple[str, Any],
    given: tuple[Values | None, Values | None],
    lengths: tuple[float | None, int | None, float | None],
    follow: str | None,
    choices: Choices,
    running: tuple[Any, ...],
) -> OrbitDiagram:
    """`given` are the parameters and initial values; `lengths` are transient, keep and until."""
    model = kernels.description
    entry, values = axis(model, *sweep, _VALUES)
    params, initial = with_axes(model, {entry.name: values}, *given)
    others = {name: array for name, array in (params | initial).items() if array.ndim and name != entry.name}
    if swept := [name for name in others if name in params or follow is not None or others[name].ndim > 1]:
        raise InputError(
            f"{swept[0]} must be one number here; only without follow may initial values be lists"
        )
    initial |= {name: array[:, None] for name, array in others.items()}
    request = Request.checked(kernels, params, initial, None, choices, running, not model.discrete)
    if model.noise and not model.discrete and choices.seed is not None:
        warn("the orbit diagram of a flow is made without its noise, so the seed does nothing", UserWarning)
    transient, keep, until = lengths
    keep = (_MAP_KEEP if model.discrete else _FLOW_KEEP) if keep is None else whole_number("keep", keep, 1)
    if model.discrete and until is not None:
        raise InputError("a map runs for transient + keep generations: leave until out")
    shape, order = request.batch.shape, None
    if follow is not None:
        if entry in model.variables:
            raise InputError(f"{entry.name} is a variable, and following an attractor needs a parameter")
        follow, rising = choice("follow", follow, ("up", "down", "both")), np.argsort(values, kind="stable")
        order = {"up": rising, "down": rising[::-1], "both": np.r_[rising, rising[::-1] + len(values)]}[
            follow
        ]
        shape = (2, *shape) if follow == "both" else shape
    size = math.prod(shape) * (
        8.0 * keep * len(model.variables) * (1 if model.discrete else 3) + 2 * STATUS_BYTES
    )
    require_room("the result", size, "keep fewer points, or sweep fewer values")
    if model.discrete:
        out, status = map_states(request, transient, keep, order)
    else:
        out, status = flow_maxima(request, (transient, until), keep, order)
    diagram = OrbitDiagram(
        model=model,
        parameter=entry.name,
        values=values,
        points={name: out[:, k].reshape(*shape, keep) for k, name in enumerate(model.variable_names)},
        status=readable_status(status.reshape(shape), model.variable_names),
        params={name: array for name, array in request.batch.params.items() if name != entry.name},
        starts=others,
        follow=follow,
        seed=request.scheme.seed,
    )
    longer = "a longer transient" if model.discrete or until is None else "a later until"
    warn_of(diagram.status, BOUNDARY_ADVICE | {"unsettled": f"; give {longer}"})
    return diagram
