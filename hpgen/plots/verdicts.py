"""The trials of each claim, by verdict."""

from matplotlib.figure import Figure

from hpgen.plots.style import COLOURS, FilePath, new_figure, plain
from hpgen.results.verdicts import EMPTY, NOT_REFUTED, PROVED, REFUTED, Verdicts

_COLOURS = {PROVED: COLOURS[2], REFUTED: COLOURS[1], NOT_REFUTED: COLOURS[0], EMPTY: COLOURS[0]}


def plot_verdicts(verdicts: Verdicts, path: FilePath | None) -> Figure:
    with new_figure(path, 1.0 + 0.25 * len(verdicts)) as figure:
        axes, rows = figure.subplots(), range(len(verdicts))
        whole = axes.barh(rows, [item.trials for item in verdicts], color="0.88")
        axes.barh(rows, [item.met for item in verdicts], color=[_COLOURS[item.verdict] for item in verdicts])
        axes.bar_label(
            whole, [item.verdict + ", suspect" * bool(item.suspect) for item in verdicts], padding=3
        )
        axes.set_yticks(rows, [plain(item.label) for item in verdicts])
        axes.set_xlabel("trials; in colour, those that met the hypothesis")
        axes.invert_yaxis()
        axes.margins(x=0.3)
    return figure
