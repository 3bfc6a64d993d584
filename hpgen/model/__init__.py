"""`Model`: all that can be asked of a model.

Each method only hands its arguments on. It imports its machinery when it is called, so that opening a model
is quick.
"""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

from hpgen.model.defaults import Defaults
from hpgen.runtime.kernels import Kernels

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence
    from concurrent.futures import Executor

    from numpy.typing import ArrayLike

    from hpgen.derive.derivation import Derivation
    from hpgen.equilibria.fluctuations import Fluctuations, Place
    from hpgen.model.source import Source
    from hpgen.results import (
        Basins,
        BifurcationCurves,
        Bifurcations,
        Chart,
        Ensemble,
        Equilibria,
        Lyapunov,
        OrbitDiagram,
        Portrait,
        Run,
        SpectralDensity,
        Variances,
        Verdicts,
    )
    from hpgen.runtime.arguments import Floats, Values
    from hpgen.runtime.pointwise import State
    from hpgen.runtime.progress import Progress
    from hpgen.runtime.request import Request


class Model:
    """A compiled model. Get one from `hpgen.load`, or as `.model` of a generated package."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._description = source.description
        self._kernels = Kernels(self._description, source.c_files)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._source,)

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
        spec = self._source.spec  # A bad one is refused before the algebra is imported.
        from hpgen.derive.derivation import Derivation

        return Derivation(spec)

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
        from hpgen.simulation.orbits import simulate

        request = self._request(
            params, initial, paths, (method, dt, seed, boundary), (threads, executor, progress)
        )
        return simulate(request, until, every, {"rtol": rtol, "atol": atol})

    def orbit_diagram(
        self,
        parameter: str,
        values: ArrayLike | None = None,
        *,
        transient: float | None = None,
        keep: int | None = None,
        follow: str | None = None,
        until: float | None = None,
        params: Values | None = None,
        initial: Values | None = None,
        dt: float | None = None,
        seed: int | None = None,
        boundary: str | None = None,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: Progress = None,
    ) -> OrbitDiagram:
        """At each value, the `keep` states of a map after the `transient`, or that many maxima of a flow.

        `values` span the parameter's `range` by default. Lists in `initial` give several starts.
        `follow` is "up", "down" or "both": each value then starts where the last one ended.
        A flow runs without its noise, and waits for maxima until the time `until`.
        """
        from hpgen.simulation.orbit_diagram import orbit_diagram

        stepping, running = (None, dt, seed, boundary), (threads, executor, progress)
        lengths = transient, keep, until
        return orbit_diagram(
            self._kernels, (parameter, values), (params, initial), lengths, follow, stepping, running
        )

    def lyapunov(
        self,
        until: float,
        *,
        transient: float | None = None,
        count: int | None = None,
        params: Values | None = None,
        initial: Values | None = None,
        dt: float | None = None,
        paths: int | None = None,
        seed: int | None = None,
        method: str | None = None,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: Progress = None,
    ) -> Lyapunov:
        """The `count` largest exponents, one for each variable by default, from `transient` to `until`.

        The transient is a tenth of the run unless given. A noisy model is followed along its noisy orbit.
        """
        from hpgen.simulation.lyapunov import lyapunov

        request = self._request(
            params, initial, paths, (method, dt, seed, None), (threads, executor, progress)
        )
        return lyapunov(request, until, transient, count)

    def chart(
        self,
        axes: Mapping[str, ArrayLike | None],
        *,
        until: float | None = None,
        transient: float | None = None,
        params: Values | None = None,
        initial: Values | None = None,
        dt: float | None = None,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: Progress = None,
    ) -> Chart:
        """The regime, the period and the largest exponent over two parameters, without the noise.

        None stands for a parameter's `range`. Orbits are judged from `transient`, half of the run by default.
        """
        from hpgen.runtime.axes import plane
        from hpgen.simulation.chart import chart

        grid, params, initial = plane(self._description, axes, params, initial)
        request = self._request(params, initial, None, (None, dt, None, None), (threads, executor, progress))
        return chart(request, grid, until, transient)

    def basins(
        self,
        axes: Mapping[str, ArrayLike | None],
        *,
        until: float | None = None,
        params: Values | None = None,
        initial: Values | None = None,
        dt: float | None = None,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: Progress = None,
    ) -> Basins:
        """The attractors that a grid of two initial values reaches, and their basins, without the noise.

        A start that has not arrived by `until` runs up to 16 times as long.
        """
        from hpgen.runtime.axes import plane
        from hpgen.simulation.basins import basins

        grid, params, initial = plane(self._description, axes, params, initial)
        request = self._request(params, initial, None, (None, dt, None, None), (threads, executor, progress))
        return basins(request, grid, until)

    def ensemble(
        self,
        until: float,
        *,
        paths: int = 1000,
        transient: float | None = None,
        threshold: Values | None = None,
        every: int | None = None,
        params: Values | None = None,
        initial: Values | None = None,
        dt: float | None = None,
        seed: int | None = None,
        method: str | None = None,
        boundary: str | None = None,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: Progress = None,
    ) -> Ensemble:
        """Means, variances and covariances over paths, which are not stored.

        They are reported at each `every`-th step, some 500 times by default. Stationary ones pool all steps
        from `transient`, half of the run by default. `threshold` gives levels by name, whose falls are timed.
        """
        from hpgen.simulation.ensemble import ensemble

        request = self._request(
            params, initial, paths, (method, dt, seed, boundary), (threads, executor, progress)
        )
        return ensemble(request, until, transient, every, threshold)

    def portrait(self, until: float, variables: Sequence[str] | None = None, **options: Any) -> Portrait:
        """Orbits in the plane of two variables, with the equilibria, and nullclines if there are only two.

        `options` are those of `simulate`; arrays in `initial` give several orbits.
        """
        from hpgen.simulation.portrait import chosen_plane, portrait

        plane = chosen_plane(self._description, variables)
        found = None if self._description.forced else self.equilibria(params=options.get("params"))
        return portrait(self._kernels, self.simulate(until, **options), found, plane)

    def equilibria(
        self,
        *,
        params: Values | None = None,
        box: Mapping[str, tuple[float, float]] | None = None,
        prove: bool = True,
    ) -> Equilibria:
        """Every equilibrium in the domain, on its faces too, with eigenvalues and kind.

        `box` bounds a variable as (low, high), in the place of its `range`. `.complete` says whether interval
        arithmetic proved that `.box` holds no others. `prove=False` is quick, for loops, and may miss some.
        """
        from hpgen.equilibria.finding import find_equilibria

        return find_equilibria(self._kernels, lambda: self._source.spec, params, box, prove)

    def bifurcations(
        self,
        parameter: str,
        span: tuple[float, float] | None = None,
        *,
        period: int | Sequence[int] = 1,
        params: Values | None = None,
        box: Mapping[str, tuple[float, float]] | None = None,
    ) -> Bifurcations:
        """Every branch of equilibria as the parameter crosses (low, high), its `range` by default.

        `.points` are the bifurcations, with their normal forms. For a map, `period` follows the cycles of
        that length instead, or of each length in a list.
        """
        from hpgen.continuation.branches import bifurcations

        return bifurcations(self._kernels, lambda: self._source.spec, (parameter, span), period, params, box)

    def bifurcation_curves(
        self,
        spans: Mapping[str, tuple[float, float] | None],
        *,
        period: int | Sequence[int] = 1,
        params: Values | None = None,
        box: Mapping[str, tuple[float, float]] | None = None,
    ) -> BifurcationCurves:
        """The curves of bifurcations over two parameters, each with (low, high), or None for its `range`."""
        from hpgen.continuation.curves import bifurcation_curves

        return bifurcation_curves(self._kernels, lambda: self._source.spec, spans, period, params, box)

    def covariance(self, equilibrium: Place = None, *, params: Values | None = None) -> Floats:
        """The stationary covariance matrix of the model linearised about a stable equilibrium.

        `equilibrium` is one of `equilibria`, or a state near one. It may be left out if only one is stable.
        `params` replace those at which it was found, and the equilibrium moves with them.
        """
        return self._fluctuations().covariance(equilibrium, params)

    def spectral_density(
        self, equilibrium: Place = None, frequencies: ArrayLike | None = None, *, params: Values | None = None
    ) -> SpectralDensity:
        """The spectra of those fluctuations by angular frequency, whose integrals are the `covariance`."""
        return self._fluctuations().spectral_density(equilibrium, frequencies, params)

    def variances(
        self,
        parameter: str,
        values: ArrayLike | None = None,
        *,
        equilibrium: Place = None,
        params: Values | None = None,
    ) -> Variances:
        """The `covariance` at each value, over the `range` by default; NaN where it is not stable."""
        return self._fluctuations().variances(parameter, values, equilibrium, params)

    def check(
        self,
        *,
        trials: int = 1000,
        seed: int = 0,
        params: Values | None = None,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: Progress = None,
    ) -> Verdicts:
        """Whether each of the spec's `claims` is proved, refuted, or not refuted in `trials`.

        `params` hold those parameters at these values; the others range over their domains.
        """
        from hpgen.claims.check import check

        return check(self._kernels, self.derivation, trials, seed, params, (threads, executor, progress))

    def _request(self, *arguments: Any) -> Request:
        from hpgen.runtime.request import Request

        return Request.checked(self._kernels, *arguments)

    def _fluctuations(self) -> Fluctuations:
        from hpgen.equilibria.fluctuations import Fluctuations

        return Fluctuations(self._kernels, self._source.spec)
