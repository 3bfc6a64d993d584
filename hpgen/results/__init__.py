"""The records that calls give back: plain data over numpy arrays, with their tables and files."""

from hpgen.results.base import load_result
from hpgen.results.basins import Attractor, Basins
from hpgen.results.bifurcations import Bifurcation, Bifurcations, Branch
from hpgen.results.chart import Chart
from hpgen.results.curves import BifurcationCurve, BifurcationCurves
from hpgen.results.ensemble import Ensemble, Moments, Passage
from hpgen.results.equilibria import Equilibria, Equilibrium, Region, Total
from hpgen.results.fluctuations import SpectralDensity, Variances
from hpgen.results.lyapunov import Lyapunov
from hpgen.results.orbit_diagram import OrbitDiagram
from hpgen.results.portrait import Portrait
from hpgen.results.reproduction import ReproductionNumber
from hpgen.results.run import Run
from hpgen.results.verdicts import Verdict, Verdicts

__all__ = [
    "Attractor",
    "Basins",
    "Bifurcation",
    "BifurcationCurve",
    "BifurcationCurves",
    "Bifurcations",
    "Branch",
    "Chart",
    "Ensemble",
    "Equilibria",
    "Equilibrium",
    "Lyapunov",
    "Moments",
    "OrbitDiagram",
    "Passage",
    "Portrait",
    "Region",
    "ReproductionNumber",
    "Run",
    "SpectralDensity",
    "Total",
    "Variances",
    "Verdict",
    "Verdicts",
    "load_result",
]
