"""The calls that analyse a model: equilibria, bifurcations, fluctuations and claims."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hpgen.calls.core import CoreCalls

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence
    from concurrent.futures import Executor

    from numpy.typing import ArrayLike

    from hpgen.analysis.fluctuations import Fluctuations, Place
    from hpgen.results import (
        BifurcationCurves,
        Bifurcations,
        Equilibria,
        SpectralDensity,
        Variances,
        Verdicts,
    )
    from hpgen.runtime.arguments import Floats, Values
    from hpgen.runtime.progress import Progress


class TheoryCalls(CoreCalls):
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
        from hpgen.analysis.equilibria import find_equilibria

        return find_equilibria(self._kernels, lambda: self._sources.spec, params, box, prove)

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

        return bifurcations(self._kernels, lambda: self._sources.spec, (parameter, span), period, params, box)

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

        return bifurcation_curves(self._kernels, lambda: self._sources.spec, spans, period, params, box)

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
        from hpgen.checking.check import check

        return check(self._kernels, self.derivation, trials, seed, params, (threads, executor, progress))

    def _fluctuations(self) -> Fluctuations:
        from hpgen.analysis.fluctuations import Fluctuations

        return Fluctuations(self._kernels, self._sources.spec)
