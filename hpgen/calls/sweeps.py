"""The calls that run many orbits and sum them up."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from hpgen.calls.theory import TheoryCalls

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence
    from concurrent.futures import Executor

    from numpy.typing import ArrayLike

    from hpgen.results import (
        Basins,
        Chart,
        Ensemble,
        Lyapunov,
        OrbitDiagram,
        Portrait,
    )
    from hpgen.runtime.arguments import Values
    from hpgen.runtime.progress import Progress


class SweepCalls(TheoryCalls):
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
        from hpgen.sweeps.orbit_diagram import orbit_diagram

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
        from hpgen.sweeps.lyapunov import lyapunov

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
        from hpgen.sweeps.axes import plane
        from hpgen.sweeps.chart import chart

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
        from hpgen.sweeps.axes import plane
        from hpgen.sweeps.basins import basins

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
        from hpgen.sweeps.ensemble import ensemble

        request = self._request(
            params, initial, paths, (method, dt, seed, boundary), (threads, executor, progress)
        )
        return ensemble(request, until, transient, every, threshold)

    def portrait(self, until: float, variables: Sequence[str] | None = None, **options: Any) -> Portrait:
        """Orbits in the plane of two variables, with the equilibria, and nullclines if there are only two.

        `options` are those of `simulate`; arrays in `initial` give several orbits.
        """
        from hpgen.sweeps.portrait import chosen_plane, portrait

        plane = chosen_plane(self._description, variables)
        found = None if self._description.forced else self.equilibria(params=options.get("params"))
        return portrait(self._kernels, self.simulate(until, **options), found, plane)
