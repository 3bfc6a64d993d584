"""Orbits against time."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hpgen.errors import InputError
from hpgen.plots.style import COLOURS, FilePath, label, new_figure, swept_label, time_label
from hpgen.results.equilibria import Equilibrium
from hpgen.results.run import Run
from hpgen.runtime.status import warn

_MOST_ORBITS = 100
_MOST_POINTS = 8000
_MARKED = 120
_MOST_PANELS = 6
_MOST_NAMED = 6
_LARGEST_DRAWN = 1e300


def plot_series(run: Run, equilibria: list[Equilibrium], path: FilePath | None) -> Figure:
    _check_equilibria(run, equilibria)
    variables, count = run.model.variables, run.status.size
    shown = np.unique(np.linspace(0, count - 1, min(count, _MOST_ORBITS)).astype(int))
    columns = 1 + (len(variables) > _MOST_PANELS)
    rows = -(-len(variables) // columns)
    with new_figure(path, 1.2 + 1.45 * min(rows, 2 * _MOST_PANELS)) as figure:
        panels = figure.subplots(rows, columns, sharex=True, squeeze=False)
        swept, scale = _sweep(run)
        for k, (axes, variable) in enumerate(zip(panels.flat, variables, strict=False)):
            orbits = run[variable.name].reshape(count, len(run.t))
            for index in shown:
                colour = COLOURS[k % 7] if scale is None else scale.to_rgba(swept.flat[index])
                draw_orbit(axes, run, orbits[index], colour, len(shown))
            for point in equilibria:
                axes.axhline(
                    point.state[variable.name],
                    color="0.3",
                    linewidth=0.7,
                    linestyle="-" if point.stable else ":",
                    zorder=1,
                )
            axes.set_ylabel(label(variable).replace(", ", ",\n") if rows > 1 else label(variable))
        for axes in panels.flat[len(variables) :]:
            axes.set_visible(False)
        for axes in panels[-1]:
            axes.set_xlabel(time_label(run.model))
        if scale is not None and len(values := np.unique(swept)) <= _MOST_NAMED:
            lines = [Line2D([], [], color=COLOURS[k], label=f"{value:g}") for k, value in enumerate(values)]
            title = swept_label(run.model, *_varying(run))
            figure.legend(handles=lines, title=title, loc="outside right center", fontsize="small")
        elif scale is not None:
            figure.colorbar(scale, ax=panels, label=swept_label(run.model, *_varying(run)))
        if len(shown) < count:
            panels[0, 0].set_title(f"{len(shown)} of {count:,} orbits", loc="right", fontsize="small")
        if equilibria:
            styles: dict[str, Any] = {"stable equilibrium": "-", "other equilibrium": ":"}
            handles = [
                Line2D([], [], color="0.3", linewidth=0.7, linestyle=s, label=name)
                for name, s in styles.items()
            ]
            figure.legend(handles=handles, loc="outside upper center", ncols=2, fontsize="small")
        figure.align_ylabels()
    return figure


def _check_equilibria(run: Run, equilibria: list[Equilibrium]) -> None:
    for point in equilibria:
        if not isinstance(point, Equilibrium) or set(point.state) != set(run.values):
            raise InputError(f"equilibria must be those of {run.model.name}, not {point!r:.60}")
        for name, value in point.params.items():
            if name in run.params and not np.isclose(run.params[name], value, rtol=1e-12, atol=0).any():
                cause = f"the equilibria are those at {name} = {value:g}, and the run is not"
                warn(f"{cause}: use the same params", UserWarning)
                return


def _varying(run: Run) -> dict[str, np.ndarray]:
    return {name: array for name, array in (run.params | run.initial).items() if array.size > 1}


def _sweep(run: Run) -> tuple[np.ndarray, ScalarMappable | None]:
    """Where one value alone varies, it colours the orbits."""
    if len(varying := _varying(run)) != 1:
        return np.empty(0), None
    (values,) = varying.values()
    spread = np.broadcast_to(values[..., None] if run.paths else values, run.status.shape)
    if len(distinct := np.unique(values)) > _MOST_NAMED:
        return spread, ScalarMappable(Normalize(values.min(), values.max()), colormaps["viridis"])
    steps = BoundaryNorm(np.r_[distinct, np.nextafter(distinct[-1], np.inf)], len(distinct))
    return spread, ScalarMappable(steps, ListedColormap(COLOURS[: len(distinct)]))


def draw_orbit(axes: Axes, run: Run, orbit: np.ndarray, colour: object, orbits: int) -> Line2D:
    values = np.where(abs(orbit) < _LARGEST_DRAWN, orbit, np.nan)
    kept = _extremes(values)
    dotted = run.model.discrete and len(values) <= _MARKED and orbits == 1
    return axes.plot(
        run.t[kept],
        values[kept],
        color=colour,
        marker="o" if dotted or len(values) == 1 else "",
        markersize=2.5,
        linewidth=1.1 if orbits == 1 and len(values) <= _MOST_POINTS else 0.6,
        alpha=max(0.3, orbits**-0.25),
        rasterized=len(kept) * orbits > 50_000,
    )[0]


def _extremes(values: np.ndarray) -> np.ndarray:
    """The lowest and highest point of each stretch, which draw the same line as all of them do."""
    if len(values) <= _MOST_POINTS:
        return np.arange(len(values))
    stretch = -(-2 * len(values) // _MOST_POINTS)
    table = values[: len(values) // stretch * stretch].reshape(-1, stretch)
    starts = np.arange(len(table)) * stretch
    return np.unique(
        [*(starts + table.argmin(axis=1)), *(starts + table.argmax(axis=1)), *range(table.size, len(values))]
    )
