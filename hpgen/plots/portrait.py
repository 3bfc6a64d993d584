"""Phase portraits."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hpgen.plots.style import COLOURS, FilePath, entry_of, label, new_figure, symbol
from hpgen.results.portrait import Portrait

_MOST_ORBITS = 100
_JOINED = 150
_MARKERS = {
    "sink": ("o", "black"),
    "source": ("o", "white"),
    "saddle": ("X", "white"),
    "non-hyperbolic": ("s", "0.6"),
    "singular": ("D", "0.6"),
}


def plot_portrait(portrait: Portrait, path: FilePath | None) -> Figure:
    run, (first, second) = portrait.run, portrait.limits
    with new_figure(path, 4.4) as figure:
        axes = figure.subplots()
        for k, (name, lines) in enumerate(portrait.nullclines.items()):
            text = f"{symbol(entry_of(run.model, name))} nullcline"
            for index, line in enumerate(lines):
                axes.plot(
                    *line.T, color=COLOURS[1 + k], linestyle=("--", "-.")[k], label=None if index else text
                )
        across, up = (run[name].reshape(-1, len(run.t)) for name in (first, second))
        for index in np.unique(np.linspace(0, len(across) - 1, min(len(across), _MOST_ORBITS)).astype(int)):
            _draw_orbit(axes, np.clip([across[index], up[index]], -1e100, 1e100), run.model.discrete)
        axes.plot(
            across[:_MOST_ORBITS, 0], up[:_MOST_ORBITS, 0], "^", color=COLOURS[0], markersize=5, label="start"
        )
        for kind, (marker, fill) in _MARKERS.items():
            if points := [
                (e.state[first], e.state[second]) for e in portrait.equilibria or () if e.kind == kind
            ]:
                axes.plot(
                    *np.transpose(points),
                    marker,
                    color="black",
                    markerfacecolor=fill,
                    markersize=7,
                    label=kind,
                    clip_on=False,
                    zorder=4,
                )
        axes.set(xlim=portrait.limits[first], ylim=portrait.limits[second])
        axes.set(xlabel=label(entry_of(run.model, first)), ylabel=label(entry_of(run.model, second)))
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
    return figure


def _draw_orbit(axes: Axes, orbit: np.ndarray, discrete: bool) -> None:
    across, up = orbit
    many = len(across) > 5000
    if not discrete:
        axes.plot(across, up, color=COLOURS[0], linewidth=0.8, rasterized=many)
        return
    axes.plot(
        across, up, ".", color=COLOURS[0], markersize=1.2 if many else 4, markeredgewidth=0, rasterized=many
    )
    if len(across) <= _JOINED:
        axes.plot(across, up, color=COLOURS[0], linewidth=0.4, alpha=0.5)
