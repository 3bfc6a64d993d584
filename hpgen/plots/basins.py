"""Basins of attraction, with their attractors."""

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from hpgen.plots.grids import draw_classes
from hpgen.plots.style import COLOURS, FilePath, new_figure
from hpgen.results.basins import UNDECIDED, Basins

_HUES = (*COLOURS[:6], COLOURS[7])
_FEW_STATES = 64


def plot_basins(basins: Basins, path: FilePath | None) -> Figure:
    shown = basins.attractors[: len(_HUES)]
    legend = [
        (
            f"{item.description}, {100 * share:.3g}%",
            "0.3" if item.kind == "diverged" else 0.4 + 0.6 * np.array(to_rgb(hue)),
        )
        for item, share, hue in zip(shown, basins.fractions, _HUES, strict=False)
    ]
    legend += [(f"{len(basins.attractors) - len(shown)} other attractors", "0.7"), ("undecided", "white")]
    classes = np.where(basins.labels == UNDECIDED, len(legend) - 1, np.minimum(basins.labels, len(shown)))
    with new_figure(path, 5.4, 5.8) as figure:
        axes = figure.subplots()
        handles = draw_classes(axes, basins.model, basins.axes, classes, legend)
        (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
        for item, hue in zip(shown, _HUES, strict=False):
            across, up = (item[name] for name in basins.axes)
            if len(across) <= _FEW_STATES:
                inside = (left <= across) & (across <= right) & (bottom <= up) & (up <= top)
                axes.plot(
                    across[inside],
                    up[inside],
                    "o",
                    color=hue,
                    markeredgecolor="black",
                    markersize=5.5,
                    clip_on=False,
                    zorder=3,
                )
            else:
                axes.plot(
                    across,
                    up,
                    "." if basins.model.discrete else "-",
                    color="black",
                    markersize=1,
                    markeredgewidth=0,
                    linewidth=0.6,
                    rasterized=True,
                )
        axes.set(xlim=(left, right), ylim=(bottom, top))
        figure.legend(handles=handles, loc="outside lower center", ncols=2, fontsize="small")
    return figure
