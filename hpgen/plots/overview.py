"""The figure of a report: one orbit, and the eigenvalues of the equilibria."""

import re
from collections.abc import Sequence

from hpgen.plots.eigenvalues import draw_eigenvalues
from hpgen.plots.series import draw_orbit
from hpgen.plots.style import COLOURS, FilePath, new_figure, symbol, time_label
from hpgen.results.equilibria import Equilibria
from hpgen.results.run import Run
from hpgen.runtime.status import summary

_MOST_LABELLED = 12
_LINES = ("-", "--", ":")


def plot_overview(run: Run, equilibria: Equilibria | None, names: Sequence[str], path: FilePath) -> None:
    below = equilibria if equilibria is not None and any(len(e.eigenvalues) for e in equilibria) else None
    with new_figure(path, 2.6 if below is None else 5.2) as figure:
        panels = figure.subplots(1 + (below is not None), squeeze=False)[:, 0]
        for k, variable in enumerate(run.model.variables):
            line = draw_orbit(panels[0], run, run[variable.name], COLOURS[k % 7], 1)
            line.set(label=symbol(variable), linestyle=_LINES[k // 7 % 3])
        panels[0].set(xlabel=time_label(run.model), ylabel="state")
        panels[0].set_title(summary(run.status), loc="right", fontsize="small")
        if len(run.model.variables) <= _MOST_LABELLED:
            panels[0].legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
        if below is not None:
            labels = [re.sub(r"(\D+)(\d+)", r"$\1_{\2}$", name) or "unnamed" for name in names]
            draw_eigenvalues(panels[1], below, labels)
