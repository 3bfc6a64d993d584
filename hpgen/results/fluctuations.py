"""The records of the linear theory of noise."""

from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from hpgen.results.base import ByVariable, FilePath, Result
from hpgen.results.tables import Column, Table, unused
from hpgen.runtime.arguments import Floats
from hpgen.runtime.description import Description

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hpgen.results.ensemble import Ensemble


def _diagonal(model: Description, matrices: np.ndarray) -> dict[str, Floats]:
    return {name: matrices[:, k, k].real for k, name in enumerate(model.variable_names)}


def _pairs(model: Description, matrices: np.ndarray) -> dict[str, np.ndarray]:
    pairs = combinations(enumerate(model.variable_names), 2)
    return {f"{first} {second}": matrices[:, i, j] for (i, first), (j, second) in pairs}


def _along(model: Description, axis: str, values: Floats, columns: dict[str, Floats]) -> Table:
    data: dict[str, Column] = {name: ((axis,), column) for name, column in columns.items()}
    return Table({axis: len(values)}, {axis: ((axis,), values)}, data, attributes={"model": model.name})


@dataclass(frozen=True, eq=False, repr=False)
class SpectralDensity(Result, ByVariable):
    """`density[name]` is a variable's spectrum, whose integral over all frequencies is the variance."""

    model: Description
    frequencies: Floats
    """Angular, in radians for each unit of time."""
    matrix: np.ndarray
    """Complex, shaped (frequencies, variables, variables), with the cross-spectra."""
    state: dict[str, float]
    params: dict[str, float]

    def _by_variable(self) -> dict[str, Floats]:
        return _diagonal(self.model, self.matrix)

    def __repr__(self) -> str:
        peaks = ", ".join(
            f"{n} at {self.frequencies[s.argmax()]:.4g}" for n, s in self._by_variable().items()
        )
        return f"<SpectralDensity of {self.model.name} with peaks for {peaks}>"

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Each variable's spectrum."""
        return self._drawn("spectra", path)

    def _table(self) -> Table:
        columns = self._by_variable()
        for pair, values in _pairs(self.model, self.matrix).items():
            columns |= {f"real({pair})": values.real, f"imag({pair})": values.imag}
        return _along(self.model, unused("frequency", columns), self.frequencies, columns)


@dataclass(frozen=True, eq=False, repr=False)
class Variances(Result, ByVariable):
    """`variances[name]` has one entry for each of `values`; NaN where the equilibrium is not stable."""

    model: Description
    parameter: str
    values: Floats
    covariance: Floats
    """Shaped (values, variables, variables)."""
    states: dict[str, Floats]
    params: dict[str, float]

    def _by_variable(self) -> dict[str, Floats]:
        return _diagonal(self.model, self.covariance)

    def __repr__(self) -> str:
        span = f"{self.parameter} from {self.values.min():g} to {self.values.max():g}"
        stable = np.isfinite(self.covariance[:, 0, 0]).sum()
        return f"<Variances of {self.model.name}: {span}; stable at {stable} of {len(self.values)} values>"

    def plot(self, path: FilePath | None = None, *, over: "Ensemble | None" = None) -> "Figure":
        """Each variance against the parameter; alone, or beside those of an ensemble with their errors."""
        return self._drawn("variances", over, path)

    def _table(self) -> Table:
        columns = self.states | {f"var({name})": values for name, values in self._by_variable().items()}
        columns |= {f"cov({pair})": values for pair, values in _pairs(self.model, self.covariance).items()}
        return _along(self.model, self.parameter, self.values, columns)
