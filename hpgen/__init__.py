"""Population models from a YAML spec: derivations, vectorised C kernels and a LaTeX report.

Describe a model in a spec, which is a YAML file or a dict, and give it to `load`. You get a `Model`, whose
calls simulate it, find its equilibria and bifurcations, and much else: ``help(hpgen.Model)`` lists them.
Their results can be plotted, saved, and turned into tables. `build` writes a model out as a package with
its C source and a report.

The names here are the public interface. The submodules are private, and may change.

Examples
--------
>>> import hpgen
>>> model = hpgen.load({
...     "name": "logistic", "time": "discrete", "variables": {"x": 0.2},
...     "parameters": {"r": 2.5, "K": 1}, "equations": {"x": "r*x*(1 - x/K)"},
... })
>>> model.simulate(2)["x"].round(4).tolist()
[0.2, 0.4, 0.6]
>>> list(model.equilibria())
[<Equilibrium x=0: source (node)>, <Equilibrium x=0.6: sink (node)>]
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hpgen.errors import BuildError, HpgenError, InputError, SpecError, StatusWarning, StepWarning
from hpgen.model import Model
from hpgen.package.files import open_package
from hpgen.package.old_names import register_old_names
from hpgen.package.pipeline import build, load
from hpgen.version import __version__

if TYPE_CHECKING:
    from hpgen.derive.derivation import Derivation
    from hpgen.derive.records import (
        Block,
        Count,
        Criterion,
        CriticalDelays,
        DeadEnd,
        Face,
        Fluctuations,
        SymbolicEquilibrium,
    )
    from hpgen.derive.system import Step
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
        Moments,
        OrbitDiagram,
        Passage,
        Portrait,
        Region,
        ReproductionNumber,
        Run,
        SpectralDensity,
        Total,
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
    "Block",
    "Branch",
    "BuildError",
    "Chart",
    "Count",
    "Criterion",
    "CriticalDelays",
    "DeadEnd",
    "Derivation",
    "Ensemble",
    "Equilibria",
    "Equilibrium",
    "Face",
    "Fluctuations",
    "HpgenError",
    "InputError",
    "Lyapunov",
    "Model",
    "Moments",
    "OrbitDiagram",
    "Passage",
    "Portrait",
    "Region",
    "ReproductionNumber",
    "Run",
    "SpecError",
    "SpectralDensity",
    "StatusWarning",
    "Step",
    "StepWarning",
    "SymbolicEquilibrium",
    "Total",
    "Variances",
    "Verdict",
    "Verdicts",
    "__version__",
    "build",
    "load",
    "load_result",
    "open_package",
]

register_old_names()


def __getattr__(name: str) -> Any:
    """The records load on first use, which keeps the import of a generated module quick."""
    if name not in __all__:
        raise AttributeError(f"module 'hpgen' has no attribute {name!r}")
    homes = map(import_module, ("hpgen.results", "hpgen.derive.records", "hpgen.derive.derivation"))
    return next(getattr(home, name) for home in homes if hasattr(home, name))


def __dir__() -> list[str]:
    return __all__
