"""Curves of bifurcations in the plane of two parameters."""

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from hpgen.errors import InputError
from hpgen.plots.branches import DASHED, KINDS, require_alike
from hpgen.plots.chart import regime_classes
from hpgen.plots.grids import draw_classes
from hpgen.plots.style import COLOURS, FilePath, new_figure, swept_label
from hpgen.results.bifurcations import stretches
from hpgen.results.chart import Chart
from hpgen.results.curves import BifurcationCurves

_COLOURS = {
    "fold": COLOURS[2],
    "transcritical": COLOURS[6],
    "pitchfork": COLOURS[3],
    "flip": COLOURS[0],
    "neimark-sacker": COLOURS[1],
    "hopf": COLOURS[1],
}


def plot_curves(result: BifurcationCurves, over: Chart | None, path: FilePath | None) -> Figure:
    across, up = result.ranges
    if over is not None:
        require_alike(result.model, result.params, over, Chart)
        if over.axes.keys() != result.ranges.keys():
            raise InputError(f"the chart is over {' and '.join(over.axes)}, not over {across} and {up}")
        across, up = over.axes
    # A pale edge keeps each curve apart from whatever colour lies under it.
    halo = [] if over is None else [withStroke(linewidth=3, foreground="white")]
    with new_figure(path, 4.6, 7.4) as figure:
        axes, borders = figure.subplots(), set()
        handles: list[Artist] = [
            Line2D([], [], color=colour, label=KINDS[kind][0])
            for kind, colour in _COLOURS.items()
            if any(curve.kind == kind for curve in result)
        ]
        for curve in result:
            bordering = curve.changes_stability[1:] | curve.changes_stability[:-1]
            for marked, line, width in ((bordering, "-", 1.7), (~bordering, DASHED, 1.0)):
                for stretch in stretches(marked):
                    borders.add(line)
                    style = {"color": _COLOURS[curve.kind], "linestyle": line, "linewidth": width}
                    axes.plot(curve[across][stretch], curve[up][stretch], path_effects=halo, **style)  # type: ignore[arg-type]
        if DASHED in borders:
            handles.append(
                Line2D([], [], color="0.3", linestyle=DASHED, linewidth=1, label="unstable on\nboth sides")
            )
        if over is None:
            scales = ["log" if 0 < 500 * low < high else "linear" for low, high in result.ranges.values()]
            axes.set(xscale=scales[0], yscale=scales[1])
            axes.set(xlabel=swept_label(result.model, across), ylabel=swept_label(result.model, up))
        else:
            handles += draw_classes(axes, over.model, over.axes, *regime_classes(over))
        axes.set(xlim=result.ranges[across], ylim=result.ranges[up])
        if handles:
            figure.legend(handles=handles, loc="outside right center", fontsize="small")
    return figure
