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
from hpgen.runtime.status import summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Moments(Record):
    """`mean`, `variance` and their errors go by name. `covariance` has the variables as its last two axes."""

    variables: tuple[str, ...]
    means: Floats
    mean_errors: Floats
    covariance: Floats
    covariance_error: Floats

    def _named(self, array: Floats) -> dict[str, Floats]:
        return {name: array[..., k] for k, name in enumerate(self.variables)}

    @property
    def mean(self) -> dict[str, Floats]:
        return self._named(self.means)

    @property
    def mean_error(self) -> dict[str, Floats]:
        return self._named(self.mean_errors)

    @property
    def variance(self) -> dict[str, Floats]:
        return self._named(np.diagonal(self.covariance, axis1=-2, axis2=-1))

    @property
    def variance_error(self) -> dict[str, Floats]:
        return self._named(np.diagonal(self.covariance_error, axis1=-2, axis2=-1))

    def _pairs(self) -> dict[str, tuple[Floats, Floats]]:
        """Each statistic with its standard error."""
        found = {f"mean({name})": (self.mean[name], self.mean_error[name]) for name in self.variables}
        found |= {f"var({name})": (self.variance[name], self.variance_error[name]) for name in self.variables}
        for (i, first), (j, second) in combinations(enumerate(self.variables), 2):
            found[f"cov({first} {second})"] = self.covariance[..., i, j], self.covariance_error[..., i, j]
        return found


@dataclass(frozen=True, eq=False)
class Passage(Record):
    """When each path first lay at or below a threshold: `times` is shaped (*batch, paths), NaN for never."""

    threshold: float
    times: Floats

    @property
    def probability(self) -> Floats:
        """Of a fall by the end of the run."""
        return np.isfinite(self.times).mean(axis=-1)

    @property
    def probability_error(self) -> Floats:
        return np.sqrt(self.probability * (1 - self.probability) / self.times.shape[-1])

    @property
    def mean_time(self) -> Floats:
        """Among the paths that fell."""
        with np.errstate(all="ignore"):
            return np.nansum(self.times, axis=-1) / np.isfinite(self.times).sum(axis=-1)

    @property
    def mean_time_error(self) -> Floats:
        count = np.isfinite(self.times).sum(axis=-1)
        with np.errstate(all="ignore"):
            return np.sqrt(
                np.nansum((self.times - self.mean_time[..., None]) ** 2, axis=-1) / (count * (count - 1))
            )

    def probability_by(self, t: Floats) -> Floats:
        """Of a fall by each of these times, shaped (*batch, times)."""
        rows = np.sort(self.times.reshape(-1, self.times.shape[-1]))
        counts = np.array([np.searchsorted(row, t, side="right") for row in rows])
        return counts.reshape((*self.times.shape[:-1], *np.shape(t))) / self.times.shape[-1]


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble(Result):
    """`mean[name]` and the rest are shaped (*batch, times), and those of `stationary` (*batch).

    Every error is a standard error.
    `status` has the earliest trouble of each point's paths, and `troubled` counts the paths that had any.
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
        return self.through_time.mean

    @property
    def mean_error(self) -> dict[str, Floats]:
        return self.through_time.mean_error

    @property
    def variance(self) -> dict[str, Floats]:
        return self.through_time.variance

    @property
    def variance_error(self) -> dict[str, Floats]:
        return self.through_time.variance_error

    @property
    def covariance(self) -> Floats:
        return self.through_time.covariance

    @property
    def covariance_error(self) -> Floats:
        return self.through_time.covariance_error

    def __repr__(self) -> str:
        head = f"Ensemble of {self.model.name}: {self.paths:,} paths to t = {self.t[-1]:g}, seed={self.seed}"
        if self.status.ndim:
            return f"<{head}; batch {self.status.shape}; {summary(self.status) or 'all ok'}>"
        lines = (f"  {name} = {value:.6g} ± {error:.2g}" for name, (value, error) in self._summary().items())
        return "\n".join([f"{head}; after t = {self.transient:g}:", *lines, summary(self.status)]).strip()

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Means and variances through time; where one value varies, the stationary ones against it."""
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
