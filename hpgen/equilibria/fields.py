"""A model's compiled right-hand side and Jacobians at many states, without the checks of the public calls."""

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from hpgen.equilibria.sizes import usual_sizes
from hpgen.errors import InputError
from hpgen.results.equilibria import Total
from hpgen.runtime import pointwise
from hpgen.runtime.arguments import Floats, Values, parameter_values
from hpgen.runtime.batch import Batch
from hpgen.runtime.kernels import Kernels
from hpgen.runtime.units import Pointwise

if TYPE_CHECKING:
    from hpgen.equilibria.levels import Level

_APPROACHES = 1e-100, 1e-150


def single_parameters(kernels: Kernels, params: Values | None) -> dict[str, float]:
    """Every parameter as one number, with the lags checked."""
    values = parameter_values(params, kernels.description)
    if swept := [name for name, array in values.items() if array.ndim]:
        raise InputError(f"{swept[0]} must be one number here: run once for each value")
    Batch(kernels, values, None, None).longest_lag()
    return {name: float(array) for name, array in values.items()}


class Field:
    """The past equals the present unless it is given, and the noise is 0."""

    def __init__(self, kernels: Kernels, params: Mapping[str, float], level: "Level | None" = None) -> None:
        """With a `level`, the residuals are 0 only where the conserved totals have their initial values."""
        self.level = level
        self.kernels, self.model, self.params = kernels, kernels.description, dict(params)
        self.values = np.array(list(params.values()), float)
        self.initial, self.lags = (array[0] for array in kernels.start(self.values[None]))

    def held(self, swept: Collection[str] = ()) -> "Field":
        """On the level of whatever totals are conserved, at every value of the `swept` parameters."""
        from hpgen.equilibria.levels import level_of

        level = level_of(self.kernels.spec(), self.params, swept, self.sizes)
        return self if level is None else Field(self.kernels, self.params, level)

    def may_conserve(self) -> bool:
        """False if the equations are clearly independent, which takes no algebra to see."""
        size = len(self.initial)
        states = self.sizes * np.exp(np.random.default_rng(0).normal(0, 1, (4 * size + 40, size)))
        with np.errstate(all="ignore"):
            changes = self.residual(states)
            changes = changes[np.isfinite(changes).all(axis=1)]
            changes /= abs(changes).max(axis=0, initial=0)
        if len(changes) < size or not np.isfinite(changes).all():
            return True
        return bool(np.linalg.svd(changes, compute_uv=False)[-1] < 1e-5)

    @property
    def totals(self) -> tuple[Total, ...]:
        return self.level.records() if self.level else ()

    @cached_property
    def real(self) -> np.ndarray:
        return np.array([variable.domain == "real" for variable in self.model.variables])

    @cached_property
    def sizes(self) -> Floats:
        return usual_sizes(
            self.initial, lambda x: np.c_[self.rhs(x), self.lag_jacobians(x).reshape(len(x), -1)]
        )

    def units_at(self, state: Floats) -> Floats:
        """In these, each variable is of about the same size there. As powers of 2 they add no rounding."""
        sizes = np.where(self.real | (state == 0), np.hypot(state, self.sizes), abs(state))
        return 2.0 ** np.log2(sizes).round()

    def _rows(self, states: Floats, values: Floats | None) -> Floats:
        return np.tile(self.values, (len(states), 1)) if values is None else np.ascontiguousarray(values)

    def _call(
        self, unit: Pointwise, states: Floats, values: Floats | None, past: Floats | None, t: float
    ) -> Floats:
        count, size = states.shape
        out = np.empty((count, size) if unit == "rhs" else (count, 1 + len(self.lags), size, size))
        rows = self._rows(states, values)
        past = None if past is None else np.ascontiguousarray(past)
        library = self.kernels.library(unit)
        pointwise.call(library, unit, np.full(count, t), np.ascontiguousarray(states, float), past, rows, out)
        return out

    def rhs(self, states: Floats, values: Floats | None = None, past: Floats | None = None) -> Floats:
        return self._call("rhs", states, values, past, 0.0)

    def lag_jacobians(
        self, states: Floats, values: Floats | None = None, past: Floats | None = None
    ) -> Floats:
        return self._call("jacobian", states, values, past, 0.0)

    def linearised(self, states: Floats, values: Floats | None = None, past: Floats | None = None) -> Floats:
        """As `lag_jacobians`, but from within the domain, where max(x, 0) has no kink.

        Each entry is judged by itself, so that no choice of units can hide one.
        """
        own = self.lag_jacobians(states, values, past)
        if not self.model.piecewise:
            return own

        def lifted(array: Floats, size: float) -> Floats:
            return np.where((array == 0) & ~self.real, size, array)

        near, nearer = (
            self.lag_jacobians(lifted(states, size), values, None if past is None else lifted(past, size))
            for size in _APPROACHES
        )
        with np.errstate(invalid="ignore"):
            limit = np.where(abs(near - nearer) <= 1e-6 * abs(near), nearer, own)
            limit = np.where(abs(nearer) < 1e-5 * abs(near), 0, limit)
        return np.where(np.isfinite(own) & np.isfinite(near), limit, own)

    def require_autonomous(self) -> None:
        """Judged from the equations, since samples in time can miss a pulse."""
        if self.model.forced:
            from hpgen.equilibria.subsystems import Subsystems

            Subsystems(self.kernels.spec(), self.params)

    def residual(self, states: Floats, values: Floats | None = None) -> Floats:
        """0 at an equilibrium."""
        found = self.rhs(states, values) - states if self.model.discrete else self.rhs(states, values)
        if self.level:
            places, gaps, _ = self.level.equations(states, self._rows(states, values))
            found[places] = gaps
        return found

    def residual_jacobian(self, states: Floats, values: Floats | None = None) -> Floats:
        found = self.lag_jacobians(states, values).sum(axis=1) - self.model.discrete * np.eye(states.shape[1])
        if self.level:
            places, _, slopes = self.level.equations(states, self._rows(states, values))
            found[places] = slopes
        return found
