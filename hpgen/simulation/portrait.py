"""Orbits in the plane of two variables, with the equilibria and the nullclines."""

from collections.abc import Sequence

import numpy as np

from hpgen.equilibria.fields import Field
from hpgen.errors import InputError, suggest
from hpgen.results.equilibria import Equilibria
from hpgen.results.portrait import Portrait
from hpgen.results.run import Run
from hpgen.runtime.arguments import Floats
from hpgen.runtime.description import Description
from hpgen.runtime.kernels import Kernels

_CELLS = 400
_MARGIN = 0.12
_FARTHEST = 20


def chosen_plane(model: Description, variables: Sequence[str] | None) -> tuple[str, ...]:
    names = model.variable_names
    chosen = names[:2] if variables is None else tuple(variables)
    if len(set(chosen)) != 2 or len(chosen) != 2:
        raise InputError(
            f"a phase portrait needs two different variables, and {model.name} has {', '.join(names)}"
        )
    if unknown := [name for name in chosen if name not in names]:
        raise InputError(f"unknown variable {unknown[0]}: {suggest(str(unknown[0]), names)}")
    return chosen


def portrait(kernels: Kernels, run: Run, equilibria: Equilibria | None, plane: tuple[str, ...]) -> Portrait:
    model = run.model
    limits = {name: _limits(run, equilibria, name) for name in plane}
    nullclines: dict[str, tuple[Floats, ...]] = {}
    if len(model.variables) == 2 and equilibria is not None:
        # The cells' centres keep clear of the axes, where a density's own equation is 0 throughout.
        across, up = (
            low + (high - low) * (np.arange(_CELLS) + 0.5) / _CELLS for low, high in limits.values()
        )
        grid = dict(zip(plane, np.meshgrid(across, up), strict=True))
        states = np.stack([grid[name].ravel() for name in model.variable_names], axis=1)
        residual = Field(kernels, equilibria.params).residual(states).T.reshape(2, _CELLS, _CELLS)
        nullclines = {
            name: _zeros(across, up, values)
            for name, values in zip(model.variable_names, residual, strict=True)
        }
    return Portrait(run, equilibria, limits, nullclines)


def _limits(run: Run, equilibria: Equilibria | None, name: str) -> tuple[float, float]:
    """Around the orbits and the equilibria, leaving out what flies far off."""
    orbits = run[name]
    marks = np.array([*orbits[..., 0].ravel(), *(item.state[name] for item in equilibria or ())])
    values = np.r_[marks, orbits[abs(orbits) <= _FARTHEST * (abs(marks).max() or np.inf)]]
    values = values[np.isfinite(values)]
    density = next(v for v in run.model.variables if v.name == name).domain != "real"
    low, high = min(values.min(), 0) if density else values.min(), values.max()
    margin = _MARGIN * (high - low or abs(high) or 1)
    return float(low if density and low == 0 else low - margin), float(high + margin)


def _zeros(across: Floats, up: Floats, values: Floats) -> tuple[Floats, ...]:
    from contourpy import contour_generator

    poles = np.zeros(values.shape, bool)
    for grid, marked in ((values, poles), (values.T, poles.T)):
        # Across a pole the sign changes too, but the size grows towards it from both sides.
        before, left, right, after = (grid[k : len(grid) - 3 + k] for k in range(4))
        marked[1:-2] |= ((left < 0) != (right < 0)) & (abs(left) > abs(before)) & (abs(right) > abs(after))
    lines = contour_generator(across, up, np.ma.masked_where(poles | ~np.isfinite(values), values)).lines(0)
    return tuple(np.asarray(line) for line in lines)
