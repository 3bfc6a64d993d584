"""A reproduction number: its elasticities at one point, or its value over one or two axes."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure

from hpgen.errors import InputError
from hpgen.plots.grids import draw_grid, is_geometric
from hpgen.plots.style import COLOURS, FilePath, entry_of, label, new_figure, plain, swept_axes, swept_label
from hpgen.results.reproduction import ReproductionNumber

_NAME = r"reproduction number, $R_0$"


def plot_reproduction(result: ReproductionNumber, path: FilePath | None) -> Figure:
    arrays = {name: np.asarray(value) for name, value in result.params.items()} | result.initial
    swept = swept_axes(np.shape(result.value), arrays)
    if len(swept) > 2:
        raise InputError("R0 varies over more than two axes, which no plot can show: use .to_xarray()")
    height = {0: 1.2 + 0.3 * max(2, len(result._felt())), 1: 3.4, 2: 4.4}[len(swept)]
    with new_figure(path, height) as figure:
        (_draw_bars, _draw_curve, _draw_plane)[len(swept)](figure.subplots(), result, swept)
    return figure


def _draw_bars(axes: Axes, result: ReproductionNumber, swept: dict[str, np.ndarray]) -> None:
    felt = {name: np.ravel(size)[0] for name, size in result._felt().items()}
    colours = [COLOURS[int(size > 0)] for size in felt.values()]
    bars = axes.barh(range(len(felt)), list(felt.values()), 0.65, color=colours)
    axes.bar_label(bars, [f"{size:.3g}".replace("-", "\N{MINUS SIGN}") for size in felt.values()], padding=3)
    axes.set_yticks(range(len(felt)), [label(entry_of(result.model, name)) for name in felt])
    axes.axvline(0, color="0.3", linewidth=0.7)
    axes.invert_yaxis()
    axes.use_sticky_edges = False
    axes.margins(x=0.16)
    axes.set_xlabel(f"elasticity of $R_0$ = {np.ravel(result.value)[0]:.4g}")


def _draw_curve(axes: Axes, result: ReproductionNumber, swept: dict[str, np.ndarray]) -> None:
    ((name, values),) = swept.items()
    order = np.argsort(values)
    axes.axhline(1, color="0.5", linewidth=0.7)
    axes.plot(values[order], result.value.ravel()[order], linewidth=2, label="$R_0$")
    if len(result.group_values) > 1:
        for group, part in result.group_values.items():
            axes.plot(values[order], part.ravel()[order], "--", label=f"{plain(group)} alone")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    axes.set(xlabel=swept_label(result.model, name), ylabel=_NAME)
    axes.set_xscale("log" if is_geometric(values) else "linear")
    axes.update_datalim([(values.min(), 1), (values.max(), 1)])


def _draw_plane(axes: Axes, result: ReproductionNumber, swept: dict[str, np.ndarray]) -> None:
    """Blue below 1 and red above, with a line at the threshold."""
    values = result.value.reshape(tuple(map(len, swept.values())))
    low, high = np.nanmin(values), np.nanmax(values)
    norm, colours = (
        TwoSlopeNorm(1, min(low, 0.9), max(high, 1.1)),
        colormaps["RdBu_r"].with_extremes(bad="0.6"),
    )
    mesh = draw_grid(axes, result.model, swept, values, cmap=colours, norm=norm)
    axes.figure.colorbar(mesh, ax=axes, label=_NAME).ax.set_yscale("linear")
    if low < 1 < high:
        across, up = map(np.argsort, swept.values())
        grid = (np.sort(along) for along in swept.values())
        axes.contour(*grid, values[across][:, up].T, [1], colors="black", linewidths=1)
