"""Branches of equilibria and cycles against a parameter, with their bifurcations."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hpgen.errors import InputError, suggest
from hpgen.plots.orbit_diagram import draw_orbit_diagram
from hpgen.plots.style import COLOURS, FilePath, entry_of, label, new_figure
from hpgen.results.bifurcations import Bifurcations, Branch, stretches
from hpgen.results.orbit_diagram import OrbitDiagram
from hpgen.runtime.description import Description

KINDS = {
    "fold": ("fold", "LP", "o"),
    "transcritical": ("transcritical", "TC", "s"),
    "pitchfork": ("pitchfork", "PF", "p"),
    "flip": ("flip", "PD", "^"),
    "neimark-sacker": ("Neimark–Sacker", "NS", "D"),
    "hopf": ("Hopf", "H", "D"),
    "border-collision": ("border collision", "BC", "X"),
}
"""The name, the usual abbreviation, and the marker of each."""

DASHED = (0, (3.5, 2))
_LINES = {"stable": ("-", 1.7), "unstable": (DASHED, 1.0), "no Jacobian": (":", 1.0)}
_MOST_LABELLED = 24
_MOST_PANELS = 6


def require_alike(model: Description, params: Mapping[str, float], over: object, sort: type) -> None:
    """Two results in one picture must be of one model at the same parameters."""
    if not isinstance(over, sort):
        raise InputError(f"over must be a result of the type {sort.__name__}, not {over!r:.60}")
    theirs, other = over.params, over.model  # type: ignore[attr-defined]
    if (other.name, other.variable_names) != (model.name, model.variable_names):
        raise InputError(f"over is a result of {other.name}, not of {model.name}")
    for name, value in params.items():
        if name in theirs and np.any(theirs[name] != value):
            raise InputError(
                f"{name} is {value:g} here, but not in the result underneath: use the same params"
            )


def plot_branches(
    result: Bifurcations, over: OrbitDiagram | None, variables: Sequence[str] | None, path: FilePath | None
) -> Figure:
    known = result.model.variable_names
    names = [variables] if isinstance(variables, str) else list(variables or known)
    if strangers := [name for name in names if name not in known]:
        raise InputError(f"unknown variable {strangers[0]}: {suggest(str(strangers[0]), known)}")
    if over is not None:
        require_alike(result.model, result.params, over, OrbitDiagram)
        if over.parameter != result.parameter:
            raise InputError(f"the orbit diagram is over {over.parameter}, not over {result.parameter}")
    with new_figure(path, 1.3 + 2.0 * min(len(names), _MOST_PANELS)) as figure:
        panels = list(figure.subplots(len(names), sharex=True, squeeze=False)[:, 0])
        layers = [] if over is None else draw_orbit_diagram(panels, over, {n: over[n] for n in names}, "0.3")
        handles = draw_branches(panels, result, names, over is not None) + layers
        figure.legend(
            handles=handles, loc="outside upper center", ncols=3 + (len(handles) % 3 == 1), fontsize="small"
        )
        figure.align_ylabels()
    return figure


def draw_branches(
    panels: Sequence[Axes], result: Bifurcations, names: Sequence[str], overlaid: bool
) -> list[Line2D]:
    """Gives the entries of the legend."""
    periods = sorted({branch.period for branch in result.branches})
    colours = {period: COLOURS[k % 6] for k, period in enumerate(periods)}
    logarithmic, styles = 0 < 500 * result.range[0] < result.range[1], set()
    for axes, name in zip(panels, names, strict=True):
        low, high = _limits(result, name, axes.get_ylim() if overlaid else ())
        for branch in result.branches:
            heights = np.clip(branch[name], 1e3 * (low - high) + low, 1e3 * (high - low) + high)
            for style, stretch in _parts(branch):
                line, width = _LINES[style]
                styles.add(style)
                axes.plot(
                    branch.values[stretch],
                    heights[stretch],
                    linestyle=line,
                    linewidth=width,
                    color=colours[branch.period],
                )
        _draw_points(axes, result, name)
        axes.set(ylim=(low, high), ylabel=label(entry_of(result.model, name)))
    panels[-1].set(
        xscale="log" if logarithmic else "linear", xlabel=label(entry_of(result.model, result.parameter))
    )
    panels[-1].set_xlim(result.range)
    single_colour = "0.2" if len(periods) > 1 else COLOURS[0]
    handles = [
        Line2D([], [], color=single_colour, ls=line, lw=width, label=s)
        for s, (line, width) in _LINES.items()
        if s in styles
    ]
    handles += [Line2D([], [], color=colours[n], label=f"period {n}") for n in periods if periods != [1]]
    for kind, (text, short, marker) in KINDS.items():
        if any(point.kind == kind for point in result.points):
            handles.append(
                Line2D([], [], color="black", ls="", marker=marker, markersize=4.5, label=f"{short}, {text}")
            )
    if any(point.criticality == "subcritical" for point in result.points):
        handles.append(
            Line2D(
                [],
                [],
                color="black",
                ls="",
                marker="o",
                mfc="white",
                markersize=4.5,
                label="open: subcritical",
            )
        )
    return handles


def _parts(branch: Branch) -> list[tuple[str, slice]]:
    stable, blind = branch._stable_segments(), np.isnan(branch.eigenvalues[:, 0])
    singular = blind[1:] & blind[:-1]
    sorts = zip(_LINES, (stable, ~stable & ~singular, singular), strict=True)
    return [(style, stretch) for style, marked in sorts for stretch in stretches(marked)]


def _draw_points(axes: Axes, result: Bifurcations, name: str) -> None:
    for point in result.points:
        marker, heights = KINDS[point.kind][2], point.cycle[name]
        axes.plot(
            np.full(len(heights), point.value),
            heights,
            marker,
            color="black",
            markerfacecolor="white" if point.criticality == "subcritical" else "black",
            markersize=4.5 if point.period < 4 else 2.5,
            markeredgewidth=0.8,
            zorder=4,
        )
    # Of points that crowd, as in a cascade, the first has the label.
    (low, high), labelled = result.range, list[tuple[float, float]]()
    span = np.ptp([np.concatenate([point.cycle[name] for point in result.points] + [[0]])]) or 1
    for point in result.points if len(result.points) <= _MOST_LABELLED else ():
        place = point.value, float(point.cycle[name].max())
        if all(
            abs(place[0] - x) > 0.05 * (high - low) or abs(place[1] - y) > 0.1 * span for x, y in labelled
        ):
            labelled.append(place)
            side = int(place[0] < low + 0.03 * (high - low)) - int(place[0] > high - 0.03 * (high - low))
            style: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "fontsize": "small"}
            axes.annotate(KINDS[point.kind][1], place, (10 * side, 5), **style)


def _limits(result: Bifurcations, name: str, others: Sequence[float]) -> tuple[float, float]:
    """All of each branch, but for the last of one that runs off to infinity."""
    heights = [np.array(others), *(point.cycle[name] for point in result.points)]
    for branch in result.branches:
        kept = np.ones(len(branch.values), bool)
        for side, reason in zip((0, -1), branch.ends, strict=True):
            if reason.startswith("it grows"):
                kept &= abs(branch.values - branch.values[side]) > 0.05 * np.ptp(branch.values)
        heights.append(branch[name][kept].ravel())
    known = np.concatenate(heights)
    low, high = (known.min(), known.max()) if known.size else (0, 1)
    span = high - low or abs(high) or 1
    return low - 0.05 * span, high + 0.12 * span
