"""The statistics of an ensemble: through time, or at stationarity along a sweep."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hpgen.errors import InputError
from hpgen.plots.grids import is_geometric
from hpgen.plots.style import (
    COLOURS,
    FilePath,
    entry_of,
    new_figure,
    swept_axes,
    swept_label,
    symbol,
    time_label,
)
from hpgen.results.ensemble import Ensemble

_FEW_VALUES = 40


def plot_ensemble(result: Ensemble, path: FilePath | None) -> Figure:
    swept, model = swept_axes(result.status.shape, result.params | result.initial), result.model
    if len(swept) > 1:
        raise InputError("the statistics vary over several axes, which no plot can show: use .to_xarray()")
    across = next(iter(swept.values()), result.t)
    moments, prefix = (result.stationary, "stationary ") if swept else (result.through_time, "")
    with new_figure(path, 4.4 + 1.6 * bool(result.passage)) as figure:
        panels = figure.subplots(2 + bool(result.passage), sharex=True)
        for k, name in enumerate(model.variable_names):
            curves = [
                (moments.mean[name], moments.mean_error[name]),
                (moments.variance[name], moments.variance_error[name]),
            ]
            labels = [symbol(entry_of(model, name)), None]
            if fall := result.passage.get(name):
                share = fall.probability if swept else fall.probability_by(result.t)
                curves.append((share, np.sqrt(share * (1 - share) / result.paths)))
                labels.append(f"{labels[0]} ≤ {fall.threshold:g}")
            for axes, (value, error), text in zip(panels, curves, labels, strict=False):
                _draw(axes, across, value.ravel(), 2 * error.ravel(), COLOURS[k % 7], text)
        for axes, text in zip(
            panels, (f"{prefix}mean", f"{prefix}variance", "probability of a fall"), strict=False
        ):
            axes.set_ylabel(text)
        for axes in panels[::2]:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        panels[0].set_title(f"{result.paths:,} paths, ± 2 standard errors", loc="right", fontsize="small")
        panels[-1].set(
            xlabel=swept_label(model, *swept) if swept else time_label(model),
            xscale="log" if is_geometric(across) else "linear",
        )
        figure.align_ylabels()
    return figure


def _draw(
    axes: Axes, across: np.ndarray, value: np.ndarray, spread: np.ndarray, colour: str, text: str | None
) -> None:
    order = np.argsort(across)
    across, value, spread = (
        np.where(abs(array) < 1e300, array, np.nan)[order] for array in (across, value, spread)
    )
    if len(across) <= _FEW_VALUES:
        axes.errorbar(
            across, value, spread, fmt="o-", color=colour, markersize=3, capsize=2, linewidth=0.9, label=text
        )
    else:
        axes.plot(across, value, color=colour, label=text)
        axes.fill_between(across, value - spread, value + spread, color=colour, alpha=0.25, linewidth=0)
