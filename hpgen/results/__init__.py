"""The records that calls give back: plain data over numpy arrays, with their tables and files."""

from hpgen.results.base import load_result
from hpgen.results.equilibria import Equilibria, Equilibrium
from hpgen.results.run import Run

__all__ = ["Equilibria", "Equilibrium", "Run", "load_result"]
