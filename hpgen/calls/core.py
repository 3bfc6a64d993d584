"""A model's description, its right-hand side and its orbits."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

from hpgen.calls.defaults import Defaults
from hpgen.runtime.kernels import Kernels

if TYPE_CHECKING:
    from collections.abc import Sequence
    from concurrent.futures import Executor

    from numpy.typing import ArrayLike

    from hpgen.derive.derivation import Derivation
    from hpgen.results import (
        Run,
    )
    from hpgen.runtime.arguments import Floats, Values
    from hpgen.runtime.pointwise import State
    from hpgen.runtime.progress import Progress
    from hpgen.runtime.request import Request
    from hpgen.sources import Sources


class CoreCalls:
    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self._description = sources.description()
        self._kernels = Kernels(self._description, sources.c_files)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._sources,)

    def __repr__(self) -> str:
        kind = "map" if self._description.discrete else "flow"
        values = ", ".join(f"{name}={value:g}" for name, value in self.parameters.items())
        return (
            f"<Model {self.name}: a {kind} of {', '.join(self.variables)}{' with ' * bool(values)}{values}>"
        )

    @property
    def name(self) -> str:
        return self._description.name

    @property
    def variables(self) -> tuple[str, ...]:
        """The variables' names, in the order of every array."""
        return self._description.variable_names

    @property
    def parameters(self) -> dict[str, float]:
        """The default of each parameter."""
        return Defaults((entry.name, entry.default) for entry in self._description.parameters)

    @property
    def initial(self) -> dict[str, float]:
        """The default initial state."""
        return Defaults((entry.name, entry.default) for entry in self._description.variables)

    @property
    def lags(self) -> tuple[str, ...]:
        """Each distinct lag, as an expression of the parameters."""
        return self._description.lags

    @cached_property
    def derivation(self) -> Derivation:
        """The Jacobian, the characteristic polynomial and the equilibria, as sympy objects."""
        return self._sources.derivation

    def rhs(
        self,
        state: State,
        *,
        params: Values | None = None,
        t: ArrayLike = 0.0,
        past: Sequence[State] | None = None,
    ) -> Floats:
        """The next generation or the time derivative, with the noise at 0, shaped (*batch, variables).

        `state` is a mapping by name, or an array whose last axis is the variables. `past` gives one state
        for each of `lags`; without it the past equals `state`.
        """
        from hpgen.runtime.pointwise import evaluate

        return evaluate(self._kernels, "rhs", state, params, t, past)

    def jacobian(
        self,
        state: State,
        *,
        params: Values | None = None,
        t: ArrayLike = 0.0,
        past: Sequence[State] | None = None,
    ) -> Floats:
        """The derivative of `rhs` by `state`, one row for each equation.

        Without `past`, the past moves with the state, so this is the sum of `lag_jacobians`.
        """
        parts = self.lag_jacobians(state, params=params, t=t, past=past)
        return parts.sum(axis=-3) if past is None else parts[..., 0, :, :]

    def lag_jacobians(
        self,
        state: State,
        *,
        params: Values | None = None,
        t: ArrayLike = 0.0,
        past: Sequence[State] | None = None,
    ) -> Floats:
        """The derivatives by the present state and by the state each lag ago: (*batch, 1 + lags, n, n)."""
        from hpgen.runtime.pointwise import evaluate

        return evaluate(self._kernels, "jacobian", state, params, t, past)

    def simulate(
        self,
        until: float,
        *,
        params: Values | None = None,
        initial: Values | None = None,
        dt: float | None = None,
        every: int = 1,
        paths: int | None = None,
        seed: int | None = None,
        method: str | None = None,
        boundary: str | None = None,
        rtol: float | None = None,
        atol: float | None = None,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: Progress = None,
    ) -> Run:
        """Orbits from time 0 to `until`, keeping each `every`-th step.

        Values in `params` and `initial` may be arrays, which broadcast and give the leading axes.
        `paths` adds an axis of independent noise; path i has the same noise at every point of the batch.
        `dt` is 0.01 unless given. `method` is "rk4", "euler", "milstein", or a solver of scipy such as
        "LSODA", which takes `rtol` and `atol`. `boundary` is "absorb" or "reflect".
        """
        from hpgen.runtime.simulation import simulate

        request = self._request(
            params, initial, paths, (method, dt, seed, boundary), (threads, executor, progress)
        )
        return simulate(request, until, every, {"rtol": rtol, "atol": atol})

    def _request(self, *arguments: Any) -> Request:
        from hpgen.runtime.request import Request

        return Request.checked(self._kernels, *arguments)
