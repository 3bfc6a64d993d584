"""Population models from a YAML spec: derivations, vectorised C kernels and a LaTeX report.

The names here are the public interface. The submodules are private, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hpgen.errors import BuildError, HpgenError, InputError, SpecError, StatusWarning
from hpgen.model import Model
from hpgen.package import open_package
from hpgen.pipeline import build, load
from hpgen.version import __version__

if TYPE_CHECKING:
    from hpgen.results import (
        Attractor,
        Basins,
        Bifurcation,
        BifurcationCurve,
        BifurcationCurves,
        Bifurcations,
        Branch,
        Chart,
        Ensemble,
        Equilibria,
        Equilibrium,
        Lyapunov,
        OrbitDiagram,
        Portrait,
        Run,
        SpectralDensity,
        Variances,
        Verdict,
        Verdicts,
        load_result,
    )

__all__ = [
    "Attractor",
    "Basins",
    "Bifurcation",
    "BifurcationCurve",
    "BifurcationCurves",
    "Bifurcations",
    "Branch",
    "BuildError",
    "Chart",
    "Ensemble",
    "Equilibria",
    "Equilibrium",
    "HpgenError",
    "InputError",
    "Lyapunov",
    "Model",
    "OrbitDiagram",
    "Portrait",
    "Run",
    "SpecError",
    "SpectralDensity",
    "StatusWarning",
    "Variances",
    "Verdict",
    "Verdicts",
    "__version__",
    "build",
    "load",
    "load_result",
    "open_package",
]


def __getattr__(name: str) -> Any:
    """The records load on first use, which keeps the import of a generated module quick."""
    if name not in __all__:
        raise AttributeError(f"module 'hpgen' has no attribute {name!r}")
    return getattr(import_module("hpgen.results"), name)


def __dir__() -> list[str]:
    return __all__
