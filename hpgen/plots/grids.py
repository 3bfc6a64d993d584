"""Values over a grid of two axes, drawn as a raster."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, TwoSlopeNorm
from matplotlib.patches import Patch

from hpgen.plots.style import swept_label
from hpgen.runtime.description import Description


def is_geometric(values: np.ndarray) -> bool:
    """Whether they were spaced on a logarithmic scale."""
    if len(values) < 4 or values.min() <= 0 or values.max() < 5 * values.min():
        return False
    ratios = np.diff(np.log(np.sort(values)))
    return bool(np.allclose(ratios, ratios[0], rtol=1e-3))


def draw_grid(
    axes: Axes, model: Description, grid: Mapping[str, np.ndarray], values: np.ndarray, **style: Any
) -> Any:
    (first, across), (second, up) = grid.items()
    rows, columns = np.argsort(across), np.argsort(up)
    mesh = axes.pcolormesh(
        across[rows], up[columns], values[rows][:, columns].T, shading="nearest", rasterized=True, **style
    )
    axes.set(xlabel=swept_label(model, first), ylabel=swept_label(model, second))
    for setter, along in ((axes.set_xscale, across), (axes.set_yscale, up)):
        if is_geometric(along):
            setter("log")
    return mesh


def draw_classes(
    axes: Axes,
    model: Description,
    grid: Mapping[str, np.ndarray],
    classes: np.ndarray,
    legend: Sequence[tuple[str, Any]],
) -> list[Patch]:
    """`classes` are places in the legend, which has a name and a colour for each. Gives those that occur."""
    colours = ListedColormap([colour for _, colour in legend])
    draw_grid(axes, model, grid, classes, cmap=colours, vmin=-0.5, vmax=len(legend) - 0.5)
    return [
        Patch(facecolor=legend[k][1], edgecolor="0.4", linewidth=0.4, label=legend[k][0])
        for k in np.unique(classes)
    ]


def draw_exponents(
    axes: Axes, model: Description, grid: Mapping[str, np.ndarray], exponents: np.ndarray
) -> None:
    """Blue below 0 and red above, each side on a scale of its own."""
    finite = exponents[np.isfinite(exponents)]
    low, high = np.quantile(finite, [0.02, 0.999]) if finite.size else (-1, 1)
    reach = max(-low, high) or 1.0
    norm = TwoSlopeNorm(0, min(low, -reach / 10), max(high, reach / 10))
    colours = colormaps["RdBu_r"].with_extremes(bad="0.25")
    mesh = draw_grid(axes, model, grid, np.maximum(exponents, -1e300), cmap=colours, norm=norm)
    bar = axes.figure.colorbar(mesh, ax=axes, label="largest Lyapunov exponent", extend="min")
    bar.ax.set_yscale("linear")
