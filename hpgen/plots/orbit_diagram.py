"""Orbit diagrams, drawn as a raster of how often each cell is visited."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hpgen.plots.grids import is_geometric
from hpgen.plots.style import COLOURS, FilePath, entry_of, label, new_figure, swept_label, symbol
from hpgen.results.orbit_diagram import OrbitDiagram

_COLUMNS, _ROWS = 1100, 420
_FEW_VALUES = 400
_MOST_LABELLED = 7
_AT_A_TIME = 2_000_000


def plot_orbit_diagram(diagram: OrbitDiagram, points: dict[str, np.ndarray], path: FilePath | None) -> Figure:
    with new_figure(path, 1.2 + 2.0 * min(len(points), 6)) as figure:
        panels = list(figure.subplots(len(points), sharex=True, squeeze=False)[:, 0])
        if handles := draw_orbit_diagram(panels, diagram, points, "black"):
            figure.legend(handles=handles, loc="outside upper center", ncols=min(len(handles), 4))
        figure.align_ylabels()
    return figure


def draw_orbit_diagram(
    panels: Sequence[Axes], diagram: OrbitDiagram, points: dict[str, np.ndarray], single_colour: str
) -> list[Line2D]:
    """`single_colour` serves if there is one layer. Gives the entries of a legend if there are several."""
    names = _layer_names(diagram)
    colours = [COLOURS[k % 7] for k in range(len(names))] if names else [single_colour]
    # What these orbits show is no attractor.
    doubtful = np.isin(diagram.status["kind"], ("unsettled", "unstable", "underflow"))
    for axes, (name, array) in zip(panels, points.items(), strict=True):
        array = np.where(doubtful[..., None], np.nan, array) if doubtful.any() else array
        _draw(axes, diagram.values, array.reshape(-1, *array.shape[-2:]), colours)
        entry = entry_of(diagram.model, name)
        axes.set_ylabel(label(entry) if diagram.model.discrete else f"maxima of {symbol(entry)}")
    panels[-1].set_xlabel(swept_label(diagram.model, diagram.parameter))
    shown = names if len(names) <= _MOST_LABELLED else []
    return [Line2D([], [], color=colour, label=name) for name, colour in zip(shown, colours, strict=False)]


def _layer_names(diagram: OrbitDiagram) -> list[str]:
    if diagram.follow == "both":
        return ["followed up", "followed down"]
    starts = {symbol(entry_of(diagram.model, name)): values for name, values in diagram.starts.items()}
    rows = zip(*np.broadcast_arrays(*starts.values()), strict=True)
    return [
        "from " + ", ".join(f"{name} = {value:g}" for name, value in zip(starts, row, strict=True))
        for row in rows
    ]


def _limits(layers: np.ndarray) -> tuple[float, float]:
    """All points, unless a few columns on their way to infinity would flatten the rest."""
    ends = np.array([np.fmin.reduce(layers, axis=-1).ravel(), np.fmax.reduce(layers, axis=-1).ravel()])
    ends = ends[:, (abs(ends) < 1e300).all(axis=0)]
    if not ends.size:
        return 0.0, 1.0
    sizes = abs(ends).max(axis=0)
    ends = ends[:, sizes <= 30 * np.quantile(sizes[sizes >= 1e-9 * np.median(sizes)], 0.9) + 1e-3]
    margin = 0.03 * (np.ptp(ends) or abs(ends).max() or 1)
    return ends.min() - margin, ends.max() + margin


def _draw(axes: Axes, values: np.ndarray, layers: np.ndarray, colours: list[str]) -> None:
    low, high = _limits(layers)
    even = (
        len(values) >= _FEW_VALUES
        and np.allclose(np.diff(values), np.diff(values)[0], rtol=1e-3)
        and np.ptp(values) > 0
    )
    for layer, colour in zip(layers, colours, strict=True):
        if even:
            extent = values[0], values[-1], low, high
            image = np.empty((_ROWS, min(len(values), _COLUMNS), 4))
            image[..., :3], image[..., 3] = (
                to_rgb(colour),
                _ink(layer, low, high) * (1 if len(layers) == 1 else 0.75),
            )
            axes.imshow(image, extent=extent, origin="lower", aspect="auto")
        else:
            across = np.repeat(values, layer.shape[1])
            axes.plot(
                across,
                np.clip(layer, 2 * low - high, 2 * high - low).ravel(),
                ".",
                color=colour,
                markersize=1.6,
                markeredgewidth=0,
                rasterized=True,
            )
    axes.set_ylim(low, high)
    if even:
        axes.set_xlim(values.min(), values.max())
    elif is_geometric(values):
        axes.set_xscale("log")


def _ink(layer: np.ndarray, low: float, high: float) -> np.ndarray:
    """Darker where a column's points crowd, so that the structure within a band shows."""
    columns = min(len(layer), _COLUMNS)
    counts, step = np.zeros(_ROWS * columns), max(1, _AT_A_TIME // layer.shape[1])
    for start in range(0, len(layer), step):
        part = layer[start : start + step]
        inside = (part >= low) & (part < high)
        across = np.broadcast_to(
            ((start + np.arange(len(part))) * columns // len(layer))[:, None], part.shape
        )
        rows = np.minimum((part[inside] - low) / (high - low) * _ROWS, _ROWS - 1).astype(int)
        counts += np.bincount(rows * columns + across[inside], minlength=len(counts))
    table = counts.reshape(_ROWS, columns)
    shares = table / np.maximum(table.sum(axis=0), 1)
    # A branch is one cell thick, which is too faint in print.
    shares[1:] = np.maximum(shares[1:], shares[:-1] * (shares[:-1] > 0.1))
    return 1 - np.exp(-np.sqrt(shares * _ROWS / 3))
