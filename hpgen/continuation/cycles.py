"""The equations of a cycle, with each of its states an unknown. An equilibrium is a cycle of period 1.

Arrays of states are shaped (points, period, variables).
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from hpgen.continuation.axes import Axis
from hpgen.equilibria.fields import Field
from hpgen.equilibria.stability import dominant_first, eigenvalues, enlarged
from hpgen.runtime.arguments import Floats


class Cycles:
    def __init__(self, field: Field, axes: Sequence[Axis], period: int) -> None:
        self.field, self.axes, self.period = field, axes, period
        self.discrete, self.count = field.model.discrete, len(field.initial)
        self.real = np.tile(field.real, period)
        self.ages = np.r_[0, field.lags.round()].astype(int) if self.discrete else np.zeros(1, int)
        self._sources = (np.arange(period)[:, None] - self.ages) % period

    def values(self, units: Floats) -> Floats:
        """Every parameter, for each row of the axes' coordinates."""
        values = np.empty((len(units), len(self.field.values)))
        values[:] = self.field.values
        for k, axis in enumerate(self.axes):
            values[:, axis.column] = axis.value(units[:, k])
        return values

    def by_name(self, states: Floats) -> dict[str, Floats]:
        """Each variable shaped (points,), or (points, period) for a longer cycle."""
        arrays = states[:, 0].T if self.period == 1 else states.transpose(2, 0, 1)
        return dict(zip(self.field.model.variable_names, arrays, strict=True))

    def lags(self, values: Floats) -> Floats:
        """Each row starts with that of the present, 0."""
        return np.c_[np.zeros(len(values)), self.field.kernels.start(np.ascontiguousarray(values))[1]]

    def _spread(self, states: Floats, values: Floats) -> dict[str, Floats]:
        flat = states.reshape(-1, self.count)
        if self.period == 1:
            return {"states": flat, "values": values}
        past = states[:, self._sources[:, 1:]]
        return {"states": flat, "values": np.repeat(values, self.period, axis=0), "past": past}

    def residual(self, states: Floats, values: Floats) -> Floats:
        """Shaped (points, period * variables), each entry the equation of that unknown."""
        images = self.field.rhs(**self._spread(states, values)).reshape(states.shape)
        images = images[:, np.arange(-1, self.period - 1)] if self.period > 1 else images
        found = (images - states if self.discrete else images).reshape(-1, self.count)
        if level := self.field.level:
            places, gaps, _ = level.equations(states.reshape(found.shape), values.repeat(self.period, axis=0))
            found[places] = gaps
        return found.reshape(len(states), -1)

    def matrices(self, states: Floats, values: Floats) -> Floats:
        """Shaped (points, period, 1 + lags, variables, variables)."""
        found = self.field.lag_jacobians(**self._spread(states, values))
        return found.reshape(*states.shape[:2], *found.shape[1:])

    def slopes(self, states: Floats, values: Floats) -> Floats:
        """The Jacobian of the residual."""
        matrices, size = self.matrices(states, values), self.period * self.count
        if self.period == 1:
            whole = matrices[:, 0].sum(axis=1)
        else:
            whole = np.zeros((len(states), self.period, self.count, self.period, self.count))
            for (phase, lag), source in np.ndenumerate(self._sources):
                whole[:, (phase + 1) % self.period, :, source] += matrices[:, phase, lag]
            whole = whole.reshape(-1, size, size)
        whole = whole - np.eye(size) if self.discrete else whole
        if not (level := self.field.level):
            return whole
        for phase in range(self.period):
            (points, pivots), _, rows = level.equations(states[:, phase], values)
            before = phase * self.count
            whole[points, before + pivots] = 0
            whole[points, before + pivots, before : before + self.count] = rows
        return whole

    def linearised(self, states: Floats, values: Floats) -> Floats:
        """As `matrices`, but from within the domain, where max(x, 0) has no kink."""
        found = self.field.linearised(**self._spread(states, values))
        return found.reshape(*states.shape[:2], *found.shape[1:])

    def monodromy(self, matrices: Floats, used: np.ndarray | None = None) -> Floats:
        """The Jacobian of one turn of one cycle of a map, on the state and the past that is `used`."""
        used = np.asarray(matrices.any(axis=(0, 2))) if used is None else used
        steps = (
            [enlarged(step, self.ages, used) for step in matrices] if len(self.ages) > 1 else matrices[:, 0]
        )
        return reduce(lambda product, step: step @ product, steps)

    def eigenvalues(self, states: Floats, values: Floats) -> list[np.ndarray]:
        """For each point, dominant first; none where there is no Jacobian."""
        found = []
        cases = zip(self.linearised(states, values), self.lags(values), states, values, strict=True)
        for full, lags, cycle, row in cases:
            matrices = self.field.level.within(full, cycle[0], row) if self.field.level else full
            whole = self.monodromy(matrices) if self.discrete else matrices
            if not np.isfinite(whole).all():
                found.append(np.empty(0, complex))
            elif self.discrete:
                found.append(dominant_first(np.linalg.eigvals(whole), True))
            else:
                found.append(eigenvalues(matrices[0], np.maximum(lags, 0), False))
        return found
