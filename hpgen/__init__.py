"""Population models from a YAML spec: derivations, vectorised C kernels and a LaTeX report.

The names here are the public interface. The submodules are private, and may change.
"""

from hpgen.errors import BuildError, HpgenError, InputError, SpecError, StatusWarning
from hpgen.model import Model
from hpgen.package import open_package
from hpgen.pipeline import build, load
from hpgen.runtime.equilibrium_records import Equilibria, Equilibrium
from hpgen.runtime.results import Run, load_result
from hpgen.version import __version__

__all__ = [
    "BuildError",
    "Equilibria",
    "Equilibrium",
    "HpgenError",
    "InputError",
    "Model",
    "Run",
    "SpecError",
    "StatusWarning",
    "__version__",
    "build",
    "load",
    "load_result",
    "open_package",
]
