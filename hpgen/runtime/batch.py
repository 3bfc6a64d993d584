"""The points of a run: broadcast parameters and initial values, handed out a chunk at a time."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hpgen.errors import InputError
from hpgen.runtime.arguments import Floats, Values, common_shape, named, parameter_values, rows, whole_number
from hpgen.runtime.kernels import Kernels

_MAX_CHUNK_VALUES = 2**18


@dataclass(frozen=True)
class Chunk:
    parameters: Floats
    initial: Floats
    paths: NDArray[np.int64]
    spans: Floats | None = None
    """Under error control, each point's own end of the transient and end of the run."""


class Batch:
    def __init__(
        self,
        kernels: Kernels,
        params: Values | None,
        initial: Values | None,
        paths: int | None,
        start: float = 0.0,
    ) -> None:
        description = kernels.description
        self.kernels, self.start = kernels, start
        self.params = parameter_values(params, description)
        self.initial = named("initial", initial, description, variables=True)
        self.paths = None if paths is None else whole_number("paths", paths, 1)
        self.grid = common_shape(self.params | self.initial)
        self.shape = self.grid if self.paths is None else (*self.grid, self.paths)
        self.size = math.prod(self.shape)
        self.largest_chunk = max(1, _MAX_CHUNK_VALUES // (len(self.params) + len(description.variables)))

    @property
    def noiseless(self) -> bool:
        """Whether any noise of the model has the strength 0 at every point."""
        switches = self.kernels.description.noise_switches
        return all(any(not self.params[name].any() for name in names) for names in switches)

    def chunk(self, start: int, stop: int) -> Chunk:
        paths = self.paths or 1
        grid_point, path = np.divmod(np.arange(start, stop, dtype=np.int64), paths)
        found = self.at(np.arange(start // paths, (stop - 1) // paths + 1), path)
        places = grid_point - start // paths
        return Chunk(found.parameters[places], found.initial[places], path) if paths > 1 else found

    def at(self, points: np.ndarray, paths: NDArray[np.int64]) -> Chunk:
        parameters = rows(list(self.params.values()), self.grid, points)
        initial = self.kernels.start(parameters, self.start)[0]
        columns = list(map(self.kernels.description.variable_names.index, self.initial))
        initial[:, columns] = rows(list(self.initial.values()), self.grid, points)
        return Chunk(parameters, initial, paths)

    def usual_sizes(self) -> Floats:
        """Of each variable, from its initial value, for judging what is small."""
        single = {name: float(array) for name, array in self.initial.items() if not array.ndim}
        sizes = np.abs([single.get(v.name, v.default) for v in self.kernels.description.variables])
        return np.where(sizes > 0, sizes, sizes.max() or 1.0)

    def longest_lag(self) -> float:
        """Checks every lag of every point on the way."""
        description, longest = self.kernels.description, 0.0
        shape = common_shape(self.params)
        points = math.prod(shape) if description.lags else 0
        for start in range(0, points, self.largest_chunk):
            parameters = rows(
                list(self.params.values()), shape, np.arange(start, min(points, start + self.largest_chunk))
            )
            for name, lags in zip(description.lags, self.kernels.start(parameters)[1].T, strict=True):
                if (bad := lags[~np.isfinite(lags) | (lags < 0)]).size:
                    raise InputError(f"the lag {name} is {bad[0]:g}: a lag must be finite, and 0 or more")
                if description.discrete and (bad := lags[abs(lags - lags.round()) > 1e-12 * lags]).size:
                    raise InputError(f"the lag {name} is {bad[0]:.15g}: a map needs whole generations")
                longest = max(longest, lags.max())
        return longest


class Subset:
    """Some points of a batch. `own` are fields of their chunks, with a row for each point."""

    def __init__(self, batch: Batch, points: np.ndarray, **own: Any) -> None:
        self.batch, self.points, self.own = batch, points, own
        self.size, self.largest_chunk = len(points), batch.largest_chunk

    def chunk(self, start: int, stop: int) -> Chunk:
        chunk = self.batch.at(*np.divmod(self.points[start:stop], self.batch.paths or 1))
        return replace(chunk, **{name: rows[start:stop] for name, rows in self.own.items()})

    def with_own(self, **own: Floats) -> "Subset":
        return Subset(self.batch, self.points, **self.own | own)

    def only(self, rows: np.ndarray) -> "Subset":
        return Subset(self.batch, self.points[rows], **{name: own[rows] for name, own in self.own.items()})
