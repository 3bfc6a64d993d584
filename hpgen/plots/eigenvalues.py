"""Eigenvalues in the complex plane, against the region of stability."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from hpgen.plots.style import COLOURS, FilePath, new_figure
from hpgen.results.equilibria import Equilibria

_MARKERS = "osD^vP<>"
_SHADE = "0.93"
_MOST_LABELLED = 12


def plot_eigenvalues(equilibria: Equilibria, path: FilePath | None) -> Figure:
    with new_figure(path, 3.6) as figure:
        labels = [f"({', '.join(f'{value:.3g}' for value in item.state.values())})" for item in equilibria]
        draw_eigenvalues(figure.subplots(), equilibria, labels)
    return figure


def draw_eigenvalues(axes: Axes, equilibria: Equilibria, labels: Sequence[str]) -> None:
    """Markers are filled where the equilibrium is stable."""
    drawn = [(item, label) for item, label in zip(equilibria, labels, strict=True) if len(item.eigenvalues)]
    for k, (item, label) in enumerate(drawn):
        colour = COLOURS[k % 7]
        axes.plot(
            item.eigenvalues.real,
            item.eigenvalues.imag,
            _MARKERS[k % len(_MARKERS)],
            color=colour,
            markerfacecolor=colour if item.stable else "none",
            markersize=5.5,
            label=f"{label}, {item.kind}" + " on a switch" * bool(item.switch),
        )
    if equilibria.model.discrete:
        axes.add_patch(Circle((0, 0), 1, facecolor=_SHADE, edgecolor="0.5", linewidth=0.7, zorder=0))
        axes.set_aspect("equal", adjustable="datalim")
        axes.autoscale_view()
    else:
        axes.axvline(0, color="0.5", linewidth=0.7, zorder=1)
        left, right = axes.get_xlim()
        right = max(right, -0.1 * left)
        axes.axvspan(left, 0, color=_SHADE, linewidth=0, zorder=0)
        axes.set_xlim(left, right)
        if not any(np.any(item.eigenvalues.imag) for item, _ in drawn):
            axes.set_ylim(-1, 1)
    axes.axhline(0, color="0.8", linewidth=0.5, zorder=1)
    axes.set(xlabel="real part", ylabel="imaginary part")
    if 0 < len(drawn) <= _MOST_LABELLED:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
