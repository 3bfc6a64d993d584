"""The linear theory of noise: spectra, and variances against a parameter."""

import numpy as np
from matplotlib.figure import Figure

from hpgen.errors import InputError
from hpgen.plots.branches import require_alike
from hpgen.plots.grids import is_geometric
from hpgen.plots.style import COLOURS, FilePath, new_figure, swept_axes, swept_label, symbol
from hpgen.results.ensemble import Ensemble
from hpgen.results.fluctuations import SpectralDensity, Variances


def plot_spectra(result: SpectralDensity, path: FilePath | None) -> Figure:
    order = np.argsort(result.frequencies)
    with new_figure(path, 3.4) as figure:
        axes = figure.subplots()
        for entry in (entry for entry in result.model.variables if result[entry.name].any()):
            axes.semilogy(result.frequencies[order], result[entry.name][order], label=symbol(entry))
        axes.set(xlabel=r"angular frequency, $\omega$", ylabel="spectral density")
        axes.set_xscale("log" if is_geometric(result.frequencies) else "linear")
        if axes.lines:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def plot_variances(result: Variances, over: Ensemble | None, path: FilePath | None) -> Figure:
    model, order = result.model, np.argsort(result.values)
    if over is not None:
        require_alike(model, result.params, over, Ensemble)
        if list(swept := swept_axes(over.status.shape, over.params | over.initial)) != [result.parameter]:
            raise InputError(
                f"the ensemble must vary {result.parameter} alone, to be drawn beside the theory"
            )
    with new_figure(path, 1.1 + 1.5 * min(len(model.variables), 6)) as figure:
        panels = figure.subplots(len(model.variables), sharex=True, squeeze=False)[:, 0]
        for axes, entry in zip(panels, model.variables, strict=True):
            theory = result[entry.name][order]
            axes.plot(result.values[order], theory, "-" if len(order) > 1 else "s", label="linear theory")
            if over is not None:
                axes.errorbar(
                    swept[result.parameter],
                    over.stationary.variance[entry.name].ravel(),
                    2 * over.stationary.variance_error[entry.name].ravel(),
                    fmt="o",
                    color=COLOURS[1],
                    markersize=3,
                    capsize=2,
                    linewidth=0.9,
                    label=f"{over.paths:,} paths, ± 2 standard errors",
                )
            # The variance has no bound where stability is lost.
            if (positive := theory[theory > 0]).size and positive.max() > 30 * np.median(positive):
                axes.set_yscale("log")
            axes.set_ylabel(f"variance of {symbol(entry)}")
        panels[-1].set(xlabel=swept_label(model, result.parameter))
        panels[-1].set_xscale("log" if is_geometric(result.values) else "linear")
        if over is not None:
            figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
        figure.align_ylabels()
    return figure
