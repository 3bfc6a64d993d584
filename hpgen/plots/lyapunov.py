"""Lyapunov exponents: along one sweep, over two, or as one spectrum."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hpgen.errors import InputError
from hpgen.plots.grids import draw_exponents, is_geometric
from hpgen.plots.style import COLOURS, FilePath, new_figure, swept_axes, swept_label
from hpgen.results.lyapunov import Lyapunov


def plot_lyapunov(result: Lyapunov, path: FilePath | None) -> Figure:
    exponents, error = result.exponents, result.error
    if result.paths:
        exponents, error = exponents.mean(axis=-2), np.sqrt((error**2).sum(axis=-2)) / result.paths
    swept = swept_axes(exponents.shape[:-1], result.params | result.initial)
    shape = (*map(len, swept.values()), exponents.shape[-1])
    if len(swept) > 2:
        raise InputError(
            "the exponents vary over more than two axes, which no plot can show: use .to_xarray()"
        )
    exponents, error = exponents.reshape(shape), error.reshape(shape)
    with new_figure(path, 4.4 if len(swept) == 2 else 3.2) as figure:
        axes = figure.subplots()
        if len(swept) == 2:
            draw_exponents(axes, result.model, swept, exponents[..., 0])
            return figure
        axes.axhline(0, color="0.5", linewidth=0.7)
        axes.set_ylabel("Lyapunov exponent")
        if swept:
            ((name, values),) = swept.items()
            _draw_curves(axes, values, exponents, error)
            axes.set_xlabel(swept_label(result.model, name))
        else:
            ranks = np.arange(1, len(exponents) + 1)
            axes.errorbar(ranks, np.where(np.isinf(exponents), np.nan, exponents), error, fmt="o", capsize=3)
            axes.set_xticks(
                ranks,
                [
                    rf"$\lambda_{{{k}}}$" + r"$=-\infty$" * bool(x == -np.inf)
                    for k, x in zip(ranks, exponents, strict=True)
                ],
            )
            axes.set_xlim(0.5, len(ranks) + 0.5)
    return figure


def _draw_curves(axes: Axes, values: np.ndarray, exponents: np.ndarray, error: np.ndarray) -> None:
    order, shown = np.argsort(values), np.where(np.isfinite(exponents), exponents, np.nan)
    for k, (curve, spread) in enumerate(zip(shown[order].T, error[order].T, strict=True)):
        colour = COLOURS[k % 7]
        axes.plot(values[order], curve, color=colour, linewidth=0.9, label=rf"$\lambda_{{{k + 1}}}$")
        axes.fill_between(
            values[order], curve - spread, curve + spread, color=colour, alpha=0.25, linewidth=0
        )
    if np.isfinite(shown).any():
        # An exponent plunges where a cycle is superstable.
        low, high = min(np.nanquantile(shown, 0.02), 0), max(np.nanmax(shown), 0)
        margin = 0.08 * (high - low or 1)
        axes.set_ylim(low - margin, high + margin)
    axes.set_xscale("log" if is_geometric(values) else "linear")
    if exponents.shape[1] > 1:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
