"""The records that calls give back: plain data over numpy arrays, with their tables and files."""

from hpgen.results.base import load_result
from hpgen.results.basins import Attractor, Basins
from hpgen.results.chart import Chart
from hpgen.results.ensemble import Ensemble
from hpgen.results.equilibria import Equilibria, Equilibrium
from hpgen.results.lyapunov import Lyapunov
from hpgen.results.orbit_diagram import OrbitDiagram
from hpgen.results.portrait import Portrait
from hpgen.results.run import Run

__all__ = [
    "Attractor",
    "Basins",
    "Chart",
    "Ensemble",
    "Equilibria",
    "Equilibrium",
    "Lyapunov",
    "OrbitDiagram",
    "Portrait",
    "Run",
    "load_result",
]
