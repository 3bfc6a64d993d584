"""The figure of each kind of result, by the name that its record asks for."""

from collections.abc import Callable

from matplotlib.figure import Figure

from hpgen.plots.basins import plot_basins
from hpgen.plots.branches import plot_branches
from hpgen.plots.chart import plot_chart
from hpgen.plots.curves import plot_curves
from hpgen.plots.eigenvalues import plot_eigenvalues
from hpgen.plots.ensemble import plot_ensemble
from hpgen.plots.fluctuations import plot_spectra, plot_variances
from hpgen.plots.lyapunov import plot_lyapunov
from hpgen.plots.orbit_diagram import plot_orbit_diagram
from hpgen.plots.portrait import plot_portrait
from hpgen.plots.reproduction import plot_reproduction
from hpgen.plots.series import plot_series
from hpgen.plots.verdicts import plot_verdicts

FIGURES: dict[str, Callable[..., Figure]] = {
    "basins": plot_basins,
    "branches": plot_branches,
    "chart": plot_chart,
    "curves": plot_curves,
    "eigenvalues": plot_eigenvalues,
    "ensemble": plot_ensemble,
    "lyapunov": plot_lyapunov,
    "orbit_diagram": plot_orbit_diagram,
    "portrait": plot_portrait,
    "reproduction": plot_reproduction,
    "series": plot_series,
    "spectra": plot_spectra,
    "variances": plot_variances,
    "verdicts": plot_verdicts,
}
