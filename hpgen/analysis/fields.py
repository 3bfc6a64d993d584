"""A model's compiled right-hand side and Jacobians at many states, without the checks of the public calls."""

from collections.abc import Mapping

import numpy as np

from hpgen.errors import InputError
from hpgen.runtime import pointwise
from hpgen.runtime.arguments import Floats, Values, parameter_values
from hpgen.runtime.batch import Batch
from hpgen.runtime.kernels import Kernels


def single_parameters(kernels: Kernels, params: Values | None) -> dict[str, float]:
    """Every parameter as one number, with the lags checked."""
    values = parameter_values(params, kernels.description)
    if swept := [name for name, array in values.items() if array.ndim]:
        raise InputError(f"params[{swept[0]!r}] must be one number here: call once for each value")
    Batch(kernels, values, None, None).longest_lag()
    return {name: float(array) for name, array in values.items()}


class Field:
    """The past equals the present, and the noise is 0."""

    def __init__(self, kernels: Kernels, params: Mapping[str, float]) -> None:
        self.kernels, self.model, self.values = (
            kernels,
            kernels.description,
            np.array(list(params.values()), float),
        )
        self.initial, self.lags = (array[0] for array in kernels.start(self.values[None]))

    def _call(
        self, unit: str, shape: tuple[int, ...], states: Floats, values: Floats | None, t: float
    ) -> Floats:
        count, out = len(states), np.empty((len(states), *shape))
        rows = np.tile(self.values, (count, 1)) if values is None else np.ascontiguousarray(values)
        library = self.kernels.library(unit)
        pointwise.call(library, unit, np.full(count, t), np.ascontiguousarray(states, float), None, rows, out)
        return out

    def rhs(self, states: Floats, values: Floats | None = None, t: float = 0.0) -> Floats:
        return self._call("rhs", states.shape[1:], states, values, t)

    def lag_jacobians(self, states: Floats, values: Floats | None = None) -> Floats:
        size = states.shape[1]
        return self._call("jacobian", (1 + len(self.lags), size, size), states, values, 0.0)

    def residual(self, states: Floats, values: Floats | None = None) -> Floats:
        """0 at an equilibrium."""
        return self.rhs(states, values) - states if self.model.discrete else self.rhs(states, values)

    def residual_jacobian(self, states: Floats, values: Floats | None = None) -> Floats:
        return self.lag_jacobians(states, values).sum(axis=1) - self.model.discrete * np.eye(states.shape[1])
