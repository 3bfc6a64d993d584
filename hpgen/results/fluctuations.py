"""The records of the linear theory of noise."""

from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from hpgen.results.base import ByVariable, FilePath, Result
from hpgen.results.equilibria import Total
from hpgen.results.tables import Column, Table, unused
from hpgen.runtime.arguments import Floats
from hpgen.runtime.description import Description
from hpgen.runtime.shared_help import with_shared_help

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


@with_shared_help
@dataclass(frozen=True, eq=False, repr=False)
class SpectralDensity(Result, ByVariable):
    """The power spectra of small fluctuations, as `Model.spectral_density` gives them.

    ``density[name]`` is the spectrum of a variable. Its integral over both signs of the frequency, from -pi
    to pi for a map, is the variance.

    Attributes
    ----------
    $model_field
    frequencies : ndarray
        The angular frequencies, in radians for each unit of time.
    matrix : ndarray of complex
        The spectra on the diagonal and the cross-spectra off it, shaped (frequencies, variables, variables).
    state : dict
        The equilibrium about which the variables fluctuate, by name.
    $params_field $totals_field

    Examples
    --------
    The peak of the spectrum gives the period of the cycles that the noise sustains.

    $hutchinson
    >>> import math
    >>> density = model.spectral_density()
    >>> print(round(2 * math.pi / density.frequencies[density["N"].argmax()], 1))
    4.8
    """

    model: Description
    frequencies: Floats
    matrix: np.ndarray
    state: dict[str, float]
    params: dict[str, float]
    totals: tuple[Total, ...] = ()

    def _by_variable(self) -> dict[str, Floats]:
        return _diagonal(self.model, self.matrix)

    def __repr__(self) -> str:
        peaks = ", ".join(
            f"{n} at {self.frequencies[s.argmax()]:.4g}" for n, s in self._by_variable().items()
        )
        return f"<SpectralDensity of {self.model.name} with peaks for {peaks}>"

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draw the spectrum of each variable against the frequency.

        Parameters
        ----------
        $path

        Returns
        -------
        $figure

        Examples
        --------
        $hutchinson
        >>> figure = model.spectral_density().plot("spectra.png")
        """
        return self._drawn("spectra", path)

    def _table(self) -> Table:
        columns = self._by_variable()
        for pair, values in _pairs(self.model, self.matrix).items():
            columns |= {f"real({pair})": values.real, f"imag({pair})": values.imag}
        return _along(self.model, unused("frequency", columns), self.frequencies, columns)


@with_shared_help
@dataclass(frozen=True, eq=False, repr=False)
class Variances(Result, ByVariable):
    """The variances of small fluctuations along one parameter, as `Model.variances` gives them.

    ``variances[name]`` holds the variance of a variable at each of `values`. It is NaN where the equilibrium
    is not stable.

    Attributes
    ----------
    $model_field
    parameter : str
        The name of the parameter that was varied.
    values : ndarray
        The values that it took.
    covariance : ndarray
        The covariance matrix at each value, shaped (values, variables, variables).
    states : dict of ndarray
        The equilibrium at each value, by variable. It is NaN where none was found.
    $other_params_field $totals_field

    Examples
    --------
    $hutchinson
    >>> variances = model.variances("sigma", [0.1, 0.2])
    >>> variances["N"].round(3).tolist(), variances.states["N"].round(4).tolist()
    ([0.017, 0.068], [1.0, 1.0])
    """

    model: Description
    parameter: str
    values: Floats
    covariance: Floats
    states: dict[str, Floats]
    params: dict[str, float]
    totals: tuple[Total, ...] = ()

    def _by_variable(self) -> dict[str, Floats]:
        return _diagonal(self.model, self.covariance)

    def __repr__(self) -> str:
        span = f"{self.parameter} from {self.values.min():g} to {self.values.max():g}"
        stable = np.isfinite(self.covariance[:, 0, 0]).sum()
        return f"<Variances of {self.model.name}: {span}; stable at {stable} of {len(self.values)} values>"

    def plot(self, path: FilePath | None = None, *, over: "Ensemble | None" = None) -> "Figure":
        """Draw the variance of each variable against the parameter.

        Parameters
        ----------
        $path
        over : Ensemble, optional
            An ensemble in which the same parameter alone varies. Its stationary variances are drawn with
            their errors, to compare simulation with theory. By default the theory stands alone.

        Returns
        -------
        $figure

        Examples
        --------
        $hutchinson
        >>> ensemble = model.ensemble(50, paths=200, params={"tau": [0, 0.5, 1]})
        >>> figure = model.variances("tau", [0, 0.5, 1]).plot("variances.png", over=ensemble)
        """
        return self._drawn("variances", over, path)

    def _table(self) -> Table:
        columns = self.states | {f"var({name})": values for name, values in self._by_variable().items()}
        columns |= {f"cov({pair})": values for pair, values in _pairs(self.model, self.covariance).items()}
        return _along(self.model, self.parameter, self.values, columns)
