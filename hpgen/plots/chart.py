"""A chart of regimes, beside its largest exponent."""

import numpy as np
from matplotlib.figure import Figure

from hpgen.plots.grids import draw_classes, draw_exponents
from hpgen.plots.style import FilePath, entry_of, new_figure, symbol
from hpgen.results.chart import REGIMES, Chart

# From Paul Tol's schemes, which stay apart under colour blindness.
_PLAIN = {
    "fixed point": "#BBCCEE",
    "quasi-periodic": "#DDCC77",
    "chaotic": "#CC3311",
    "diverged": "#222222",
    "undecided": "#FFFFFF",
}
_PERIODS = {1: "#88CCEE", 2: "#44AA99", 3: "#AA4499", 4: "#117733", 5: "#EE7733", 6: "#882255", 8: "#999933"}
_LONGER = "#332288"
_GREYS = ("0.86", "0.68", "0.52", "0.77", "0.4")


def plot_chart(chart: Chart, path: FilePath | None) -> Figure:
    classes, legend = regime_classes(chart)
    with new_figure(path, 4.5, 9.0) as figure:
        left, right = figure.subplots(1, 2, sharex=True, sharey=True)
        handles = draw_classes(left, chart.model, chart.axes, classes, legend)
        draw_exponents(right, chart.model, chart.axes, chart.exponent)
        right.set_ylabel("")
        figure.legend(
            handles=handles, loc="outside lower center", ncols=min(len(handles), 6), fontsize="small"
        )
    return figure


def regime_classes(chart: Chart) -> tuple[np.ndarray, list[tuple[str, str]]]:
    classes, legend = np.zeros(chart.codes.shape, int), list[tuple[str, str]]()

    def add(where: np.ndarray, name: str, colour: str) -> None:
        classes[where] = len(legend)
        legend.append((name, colour))

    def of(regime: str) -> np.ndarray:
        return chart.codes == REGIMES.index(regime)

    gone = np.stack(list(chart.extinct.values()), axis=-1)
    for k, pattern in enumerate(np.unique(gone[of("extinction")], axis=0)):
        who = [
            symbol(entry_of(chart.model, name))
            for name, absent in zip(chart.extinct, pattern, strict=True)
            if absent
        ]
        add((gone == pattern).all(axis=-1), f"{', '.join(who)} extinct", _GREYS[k % len(_GREYS)])
    add(of("fixed point"), "fixed point", _PLAIN["fixed point"])
    for period, colour in _PERIODS.items():
        add(of("periodic") & (chart.period == period), f"period {period}", colour)
    add(of("periodic") & ~np.isin(chart.period, list(_PERIODS)), "other periods", _LONGER)
    for regime in ("quasi-periodic", "chaotic", "diverged", "undecided"):
        add(of(regime), regime, _PLAIN[regime])
    return classes, legend
