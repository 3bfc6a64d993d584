"""A model near one equilibrium or cycle: its characteristic matrix, and its derivatives as multilinear forms.

A direction is an array over what the model reads, and then one entry for the parameter.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from hpgen.algebra.taylor import Line, Series, derivatives
from hpgen.continuation.cycles import Cycles
from hpgen.equilibria.jets import Jets
from hpgen.equilibria.stability import remembered
from hpgen.runtime.arguments import Floats


class Local(ABC):
    neutral_root: float
    """The eigenvalue of a perturbation that neither grows nor turns."""
    units: Floats
    """Of each entry of an eigenvector. In these, no entry is lost beside another."""

    def __init__(self, cycles: Cycles, jets: Jets, states: Floats, values: Floats) -> None:
        self.cycles, self.jets, self.states, self.values = cycles, jets, states, values
        self.matrices = cycles.linearised(states[None], values[None])[0]
        if level := cycles.field.level:
            rate = 1 if cycles.discrete else abs(np.linalg.eigvals(abs(self.matrices[0]).sum(axis=0))).max()
            terms, slopes = level.restoring(states[0], values, rate or 1)
            self.jets = jets.plus(terms)
            self.matrices[:, 0] += slopes

    @abstractmethod
    def characteristic(self, root: complex) -> np.ndarray: ...

    @abstractmethod
    def characteristic_slope(self, root: complex) -> np.ndarray: ...

    @abstractmethod
    def doubled(self, root: complex) -> complex:
        """The eigenvalue of the square of a mode."""

    @abstractmethod
    def mode(self, vector: np.ndarray, root: complex) -> np.ndarray:
        """The direction of a perturbation that evolves with this eigenvalue."""

    @abstractmethod
    def along_branch(self, slopes: Floats) -> np.ndarray:
        """The direction in which the states change by `slopes` for each unit of the parameter."""

    @abstractmethod
    def _image(self, line: Line, direction: np.ndarray) -> Sequence[Series]: ...

    def lag_drift(self, vector: np.ndarray, root: complex) -> np.ndarray:
        """What the change of the lags with the parameter adds to the change of the linear part."""
        return 0 * vector

    def _parameters(self, line: Line, slope: complex) -> list[Series]:
        return [line(value, slope * (k == self.cycles.axes[0].column)) for k, value in enumerate(self.values)]

    def along(self, direction: np.ndarray) -> np.ndarray:
        """The derivatives of order 0 to 3."""
        return derivatives(lambda line: self._image(line, direction))

    def bilinear(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """By polarisation, with both at one size so that neither is lost to rounding."""
        axis = self.cycles.axes[0]
        units = self.mode(self.units, self.neutral_root)
        units[-1] = axis.rate(self.values[axis.column])
        ratio = abs(second / units).max() / abs(first / units).max() or 1.0
        return (self.along(first + second / ratio)[2] - self.along(first - second / ratio)[2]) * ratio / 4

    def trilinear(self, twice: np.ndarray, once: np.ndarray) -> np.ndarray:
        return (self.along(twice + once)[3] - self.along(twice - once)[3] - 2 * self.along(once)[3]) / 6


class LocalFlow(Local):
    neutral_root = 0.0

    def __init__(self, cycles: Cycles, jets: Jets, states: Floats, values: Floats) -> None:
        super().__init__(cycles, jets, states, values)
        self.lags, self.identity = cycles.lags(values[None])[0], np.eye(cycles.count)
        self.units = cycles.field.units_at(states[0])

    def _weighted(self, weights: np.ndarray, root: complex) -> np.ndarray:
        return np.tensordot(weights * np.exp(-root * self.lags), self.matrices[0], 1)

    def characteristic(self, root: complex) -> np.ndarray:
        return root * self.identity - self._weighted(np.ones(len(self.lags)), root)

    def characteristic_slope(self, root: complex) -> np.ndarray:
        return self.identity + self._weighted(self.lags, root)

    def doubled(self, root: complex) -> complex:
        return 2 * root

    def mode(self, vector: np.ndarray, root: complex) -> np.ndarray:
        return np.r_[np.outer(np.exp(-root * self.lags), vector).ravel(), 0]

    def along_branch(self, slopes: Floats) -> np.ndarray:
        return np.r_[np.tile(slopes[0], len(self.lags)), 1]

    def lag_drift(self, vector: np.ndarray, root: complex) -> np.ndarray:
        rates = derivatives(lambda line: [line(0, 0), *self.jets.lags(self._parameters(line, 1))])[1]
        return -root * self._weighted(rates, root) @ vector

    def _image(self, line: Line, direction: np.ndarray) -> Sequence[Series]:
        slots = [list(map(line, self.states[0], row)) for row in direction[:-1].reshape(len(self.lags), -1)]
        return self.jets.equations(slots, self._parameters(line, direction[-1]))


class LocalMap(Local):
    """One whole turn of the cycle, on the state enlarged by the past that the model reads."""

    neutral_root = 1.0

    def __init__(self, cycles: Cycles, jets: Jets, states: Floats, values: Floats) -> None:
        super().__init__(cycles, jets, states, values)
        used, spec = np.zeros((len(cycles.ages), cycles.count), bool), jets.spec
        for delay in spec.delays:
            used[1 + spec.lags.index(delay.lag), spec.state.index(delay.variable)] = True
        self.places = remembered(cycles.ages, used)
        self.monodromy = cycles.monodromy(self.matrices, used)
        self.units = cycles.field.units_at(abs(states).max(axis=0))[[variable for variable, _ in self.places]]

    def characteristic(self, root: complex) -> np.ndarray:
        return root * self.characteristic_slope(root) - self.monodromy

    def characteristic_slope(self, root: complex) -> np.ndarray:
        return np.eye(len(self.places))

    def doubled(self, root: complex) -> complex:
        return root * root

    def mode(self, vector: np.ndarray, root: complex) -> np.ndarray:
        return np.r_[vector, 0]

    def _enlarged(self, states: Floats) -> list[float]:
        return [states[-age % len(states), variable] for variable, age in self.places]

    def along_branch(self, slopes: Floats) -> np.ndarray:
        return np.r_[self._enlarged(slopes), 1]

    def _image(self, line: Line, direction: np.ndarray) -> Sequence[Series]:
        values, variables = self._parameters(line, direction[-1]), range(self.cycles.count)
        known = dict(zip(self.places, map(line, self._enlarged(self.states), direction), strict=True))
        for _ in range(self.cycles.period):
            slots = [[known.get((j, age)) for j in variables] for age in self.cycles.ages]
            fresh = self.jets.equations(slots, values)
            known = {(j, age): known[j, age - 1] if age else fresh[j] for j, age in self.places}
        return list(known.values())


def local(cycles: Cycles, jets: Jets, states: Floats, values: Floats) -> Local:
    return (LocalMap if cycles.discrete else LocalFlow)(cycles, jets, states, values)
