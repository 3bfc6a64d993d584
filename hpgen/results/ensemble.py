"""The records of statistics over paths."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from hpgen.results.base import FilePath, Record, Result
from hpgen.results.tables import Column, Table, orbit_axes
from hpgen.runtime.arguments import Floats
from hpgen.runtime.description import Description
from hpgen.runtime.shared_help import with_shared_help
from hpgen.runtime.status import summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@with_shared_help
@dataclass(frozen=True, eq=False)
class Moments(Record):
    """Means, variances and covariances over noisy paths, with their standard errors.

    Those of `Ensemble.stationary` have the shape of the batch. Those of `Ensemble.through_time` have an axis
    of times after it. The fields below add axes for the variables, while `mean` and `variance` go by name.

    Attributes
    ----------
    variables : tuple of str
        The names of the variables, in the order of the arrays.
    means : ndarray
        The means, with the variables as the last axis.
    mean_errors : ndarray
        The standard errors of those means.
    covariance : ndarray
        The covariance matrices, with the variables as the last two axes.
    covariance_error : ndarray
        The standard errors of those covariances.

    Examples
    --------
    $hutchinson
    >>> moments = model.ensemble(50, paths=200, seed=1).stationary
    >>> print(moments.mean["N"].round(1), moments.mean_error["N"] < 0.01)
    1.0 True
    >>> print(moments.variance["N"].round(2), moments.variance_error["N"] < 0.001)
    0.02 True
    """

    variables: tuple[str, ...]
    means: Floats
    mean_errors: Floats
    covariance: Floats
    covariance_error: Floats

    def _named(self, array: Floats) -> dict[str, Floats]:
        return {name: array[..., k] for k, name in enumerate(self.variables)}

    @property
    def mean(self) -> dict[str, Floats]:
        """The mean of each variable, as a dict of arrays by name."""
        return self._named(self.means)

    @property
    def mean_error(self) -> dict[str, Floats]:
        """The standard error of each `mean`, as a dict of arrays by name."""
        return self._named(self.mean_errors)

    @property
    def variance(self) -> dict[str, Floats]:
        """The variance of each variable, as a dict of arrays by name."""
        return self._named(np.diagonal(self.covariance, axis1=-2, axis2=-1))

    @property
    def variance_error(self) -> dict[str, Floats]:
        """The standard error of each `variance`, as a dict of arrays by name."""
        return self._named(np.diagonal(self.covariance_error, axis1=-2, axis2=-1))

    def _pairs(self) -> dict[str, tuple[Floats, Floats]]:
        """Each statistic with its standard error."""
        found = {f"mean({name})": (self.mean[name], self.mean_error[name]) for name in self.variables}
        found |= {f"var({name})": (self.variance[name], self.variance_error[name]) for name in self.variables}
        for (i, first), (j, second) in combinations(enumerate(self.variables), 2):
            found[f"cov({first} {second})"] = self.covariance[..., i, j], self.covariance_error[..., i, j]
        return found


@with_shared_help
@dataclass(frozen=True, eq=False)
class Passage(Record):
    """When the paths of an ensemble first fell to a threshold, as in ``ensemble.passage[name]``.

    With a level at which the population is as good as lost, this is the risk of quasi-extinction.

    Attributes
    ----------
    threshold : float
        The level. A path has fallen once it lies at or below it, at any step.
    times : ndarray
        The time of each path's first fall, shaped (*batch, paths). It is NaN for a path that never fell.

    Examples
    --------
    $hutchinson
    >>> ensemble = model.ensemble(20, initial={"N": 1}, threshold={"N": 0.75}, seed=1)
    >>> falls = ensemble.passage["N"]
    >>> print(f"{falls.probability:.1f} +- {falls.probability_error:.2f}")
    0.6 +- 0.02
    >>> print(f"{falls.mean_time:.0f} +- {falls.mean_time_error:.1f}")
    9 +- 0.2
    """

    threshold: float
    times: Floats

    @property
    def probability(self) -> Floats:
        """The share of the paths that fell by the end of the run, with the shape of the batch."""
        return np.isfinite(self.times).mean(axis=-1)

    @property
    def probability_error(self) -> Floats:
        """The binomial standard error of `probability`, with the shape of the batch."""
        return np.sqrt(self.probability * (1 - self.probability) / self.times.shape[-1])

    @property
    def mean_time(self) -> Floats:
        """The mean time of the first fall among the paths that fell, or NaN where none did."""
        with np.errstate(all="ignore"):
            return np.nansum(self.times, axis=-1) / np.isfinite(self.times).sum(axis=-1)

    @property
    def mean_time_error(self) -> Floats:
        """The standard error of `mean_time`, or NaN where fewer than two paths fell."""
        count = np.isfinite(self.times).sum(axis=-1)
        with np.errstate(all="ignore"):
            return np.sqrt(
                np.nansum((self.times - self.mean_time[..., None]) ** 2, axis=-1) / (count * (count - 1))
            )

    def probability_by(self, t: Floats) -> Floats:
        """Give the share of the paths that had fallen by each of the given times.

        Parameters
        ----------
        t : float or array_like
            One time, or several. Nothing is known of falls after the end of the run.

        Returns
        -------
        ndarray
            The shares, with the shape of the batch followed by that of `t`.

        Examples
        --------
        $hutchinson
        >>> ensemble = model.ensemble(20, initial={"N": 1}, threshold={"N": 0.75}, seed=1)
        >>> ensemble.passage["N"].probability_by([0, 20]).round(1).tolist()
        [0.0, 0.6]
        """
        rows = np.sort(self.times.reshape(-1, self.times.shape[-1]))
        counts = np.array([np.searchsorted(row, t, side="right") for row in rows])
        return counts.reshape((*self.times.shape[:-1], *np.shape(t))) / self.times.shape[-1]


@with_shared_help
@dataclass(frozen=True, eq=False, repr=False)
class Ensemble(Result):
    """Statistics over many noisy paths, as `Model.ensemble` gives them.

    The batch is the common shape of any arrays in `params` and `initial`. Every error is a standard error.

    Attributes
    ----------
    $model_field
    t : ndarray
        The times at which the statistics are reported.
    through_time : Moments
        The statistics at each of those times. `mean`, `variance` and `covariance` are short ways to them.
    stationary : Moments
        The statistics of all steps from `transient` on, with no axis of time. Their errors come from the
        scatter between paths, so they allow for correlation in time.
    passage : dict of Passage
        For each variable that was given a threshold, when the paths first fell to it.
    status : numpy.recarray
        The earliest trouble among the paths at each point of the batch, in the same form as `Run.status`.
    troubled : ndarray of int
        How many paths at each point went negative or stopped being finite. They count in the statistics.
    $params_field $initial_field
    paths : int
        The number of paths at each point of the batch.
    transient : float
        The time from which the stationary statistics were gathered.
    $seed_field

    Examples
    --------
    $hutchinson
    >>> ensemble = model.ensemble(50, every=2500, seed=1)
    >>> ensemble.t.round(4).tolist(), ensemble.mean["N"].round(1).tolist()
    ([0.0, 25.0, 50.0], [0.5, 1.0, 1.0])
    >>> ensemble.variance["N"].round(2).tolist(), ensemble.covariance.shape
    ([0.0, 0.02, 0.02], (3, 1, 1))
    >>> ensemble.mean_error["N"].shape, ensemble.variance_error["N"].shape, ensemble.covariance_error.shape
    ((3,), (3,), (3, 1, 1))
    """

    model: Description
    t: np.ndarray
    through_time: Moments
    stationary: Moments
    passage: dict[str, Passage]
    status: np.recarray
    troubled: np.ndarray
    params: dict[str, Floats]
    initial: dict[str, Floats]
    paths: int
    transient: float
    seed: int | None

    @property
    def mean(self) -> dict[str, Floats]:
        """The mean of each variable over the paths, as a dict of arrays shaped (*batch, times)."""
        return self.through_time.mean

    @property
    def mean_error(self) -> dict[str, Floats]:
        """The standard error of each `mean`, as a dict of arrays shaped (*batch, times)."""
        return self.through_time.mean_error

    @property
    def variance(self) -> dict[str, Floats]:
        """The variance of each variable over the paths, as a dict of arrays shaped (*batch, times)."""
        return self.through_time.variance

    @property
    def variance_error(self) -> dict[str, Floats]:
        """The standard error of each `variance`, as a dict of arrays shaped (*batch, times)."""
        return self.through_time.variance_error

    @property
    def covariance(self) -> Floats:
        """The covariance matrix at each time, as an array shaped (*batch, times, variables, variables)."""
        return self.through_time.covariance

    @property
    def covariance_error(self) -> Floats:
        """The standard error of each entry of `covariance`, as an array of the same shape."""
        return self.through_time.covariance_error

    def __repr__(self) -> str:
        head = f"Ensemble of {self.model.name}: {self.paths:,} paths to t = {self.t[-1]:g}, seed={self.seed}"
        if self.status.ndim:
            return f"<{head}; batch {self.status.shape}; {summary(self.status) or 'all ok'}>"
        lines = (f"  {name} = {value:.6g} ± {error:.2g}" for name, (value, error) in self._summary().items())
        return "\n".join([f"{head}; after t = {self.transient:g}:", *lines, summary(self.status)]).strip()

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draw the means and the variances through time.

        If one value varies over the batch, the stationary ones are drawn against it instead. A batch with
        several axes cannot be drawn.

        Parameters
        ----------
        $path

        Returns
        -------
        $figure

        Examples
        --------
        $hutchinson
        >>> figure = model.ensemble(50, paths=200).plot("ensemble.png")
        """
        return self._drawn("ensemble", path)

    def _summary(self) -> dict[str, tuple[Floats, Floats]]:
        found = self.stationary._pairs()
        for name, fall in self.passage.items():
            found[f"probability({name} <= {fall.threshold:g})"] = fall.probability, fall.probability_error
            found[f"time({name} <= {fall.threshold:g})"] = fall.mean_time, fall.mean_time_error
        return found

    def _show(self, print_table: Callable[..., None]) -> None:
        axes, coordinates = orbit_axes(self.status.shape, self.params, self.initial, None, {"t"})
        places = Table(axes, coordinates, {}).flat()
        rows = (
            (
                *(column[point].item() for column in places.values()),
                name,
                float(value[point]),
                float(error[point]),
            )
            for point in np.ndindex(self.status.shape)
            for name, (value, error) in self._summary().items()
        )
        caption = f"Stationary from t = {self.transient:g}. Use -o FILE for the course through time."
        print_table([*places, "statistic", "value", "standard error"], rows, caption, True)

    def _table(self) -> Table:
        axes, coordinates = orbit_axes(self.status.shape, self.params, self.initial, None, {"t"})
        batch, timed = tuple(axes), (*axes, "t")
        axes["t"], coordinates["t"] = len(self.t), (("t",), self.t)
        data: dict[str, Column] = {}
        for prefix, own, pairs in (
            ("", timed, self.through_time._pairs()),
            ("overall ", batch, self._summary()),
        ):
            for name, (value, error) in pairs.items():
                data |= {
                    f"{prefix}{name}": (own, np.asarray(value)),
                    f"{prefix}{name} error": (own, np.asarray(error)),
                }
        for name, fall in self.passage.items():
            data[f"probability({name} <= {fall.threshold:g})"] = timed, fall.probability_by(self.t)
        settings: dict[str, Any] = {
            "model": self.model.name,
            "paths": self.paths,
            "transient": self.transient,
        }
        return Table(
            axes, coordinates, data, attributes=settings | ({} if self.seed is None else {"seed": self.seed})
        )
