"""The files of a built report: its LaTeX, with the numbers at the defaults, and its figures."""

import tempfile
import warnings
from functools import cached_property
from pathlib import Path

import numpy as np

from hpgen.checking.bench import Bench
from hpgen.checking.check import findings
from hpgen.checking.runner import tangent_units
from hpgen.errors import InputError, StatusWarning
from hpgen.model import Model
from hpgen.report import report_tex
from hpgen.report.bifurcations_section import figure_name
from hpgen.report.defaults_section import FIGURE, labels
from hpgen.results.bifurcations import Bifurcations
from hpgen.results.equilibria import Equilibria
from hpgen.results.run import Run
from hpgen.runtime.scheduler import Resources

_MOST_PROVED, _MOST_RANGES, _MOST_PANELS = 6, 10, 3
_GENERATIONS = 60
_STEPS = 20_000, 2_000_000


class Report:
    def __init__(self, model: Model) -> None:
        self.model = model

    @cached_property
    def _equilibria(self) -> Equilibria | str:
        try:
            return self.model.equilibria(prove=len(self.model.variables) <= _MOST_PROVED)
        except InputError as error:
            return str(error).split(":")[0]

    @cached_property
    def _bifurcations(self) -> dict[str, Bifurcations | str]:
        ranged = [entry.name for entry in self.model._description.parameters if entry.range]
        found: dict[str, Bifurcations | str] = {}
        for name in ranged:
            if len(self.model.variables) > _MOST_PROVED or len(found) >= _MOST_RANGES:
                found[name] = "a model of this size would take long; hpgen bifurcations does it on request"
                continue
            try:
                found[name] = self.model.bifurcations(name)
            except InputError as error:
                found[name] = str(error).split(":")[0]
        return found

    def tex(self) -> str:
        derivation, kernels = self.model.derivation, self.model._kernels
        units = ["start", "jacobian", *tangent_units(derivation._spec, kernels.description)]
        with kernels.compiling(units):
            derivation._survey.worked  # noqa: B018
        claims = findings(Bench(kernels, derivation, Resources.checked(None, None, False), 0))
        return report_tex(derivation, self._equilibria, self._bifurcations, claims)

    def figures(self) -> dict[str, bytes]:
        from hpgen.plots.overview import plot_overview

        found = None if isinstance(self._equilibria, str) else self._equilibria
        names = [] if found is None else labels(self.model.derivation, found)
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            # The figure says what happened to the orbit.
            warnings.simplefilter("ignore", StatusWarning)
            plot_overview(self._orbit(found), found, names, Path(folder, FIGURE))
            for index, result in enumerate(self._bifurcations.values()):
                if not isinstance(result, str):
                    result.plot(
                        Path(folder, figure_name(index)), variables=self.model.variables[:_MOST_PANELS]
                    )
            return {path.name: path.read_bytes() for path in sorted(Path(folder).iterdir())}

    def _orbit(self, found: Equilibria | None) -> Run:
        """Long enough for the slowest mode to show, with steps that resolve the fastest."""
        if self.model._description.discrete:
            return self.model.simulate(_GENERATIONS, seed=1)
        count = len(self.model.variables)
        spectra = [item.eigenvalues[:count] for item in found or () if len(item.eigenvalues)]
        rates = np.concatenate([[], *map(abs, spectra)])
        rates = rates[rates > 1e-9] if (rates > 1e-9).any() else np.ones(1)
        decay = [-item.eigenvalues[0].real for item in found or () if item.stable]
        span = min(6 / min(decay), 200 / rates.min()) if decay else 60 / np.sqrt(rates.min() * rates.max())
        until = float(f"{span:.1g}")
        steps = int(np.clip(np.ceil(until * rates.max() * 100 / _STEPS[0]) * _STEPS[0], *_STEPS))
        return self.model.simulate(until, dt=until / steps, every=steps // 4000, seed=1)
