"""The record of orbits through time."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from hpgen.errors import InputError, suggest
from hpgen.results.base import ByVariable, FilePath, Result
from hpgen.runtime.arguments import Floats
from hpgen.runtime.description import Description
from hpgen.runtime.status import summary
from hpgen.results.tables import Table, batch_axes, unused

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Run(Result, ByVariable):
    """Orbits through time. `run[name]` is shaped (*batch, paths if given, times).

    `status` is a record array with one entry for each orbit, and the fields `ok`, `kind`, `time`,
    `variable` and `nonfinite_time`. `seed` repeats the run.
    """

    model: Description
    t: np.ndarray
    values: dict[str, Floats]
    status: np.recarray
    params: dict[str, Floats]
    initial: dict[str, Floats]
    paths: int | None
    method: str
    dt: float
    seed: int | None
    boundary: str | None

    def _by_variable(self) -> dict[str, Floats]:
        return self.values

    def __repr__(self) -> str:
        shape = next(iter(self.values.values())).shape
        parts = [f"{', '.join(self.values)} shaped {shape}", f"t from 0 to {self.t[-1]:g}"]
        parts += [] if self.model.discrete else [f"{self.method} with dt={self.dt:g}"]
        parts += [f"seed={self.seed}"] if self.model.noise else []
        return f"<Run of {self.model.name}: {'; '.join(parts)}; {summary(self.status) or 'all ok'}>"

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Each variable against time. With a path, the figure is saved there too."""
        from hpgen.plots.series import plot_series

        return plot_series(self, path)

    def _table(self) -> Table:
        taken = {"t", *self.values, *self.params}
        arrays = self.params | {f"{name}(0)": array for name, array in self.initial.items()}
        axes, coordinates = batch_axes(self.status.shape[: -1 if self.paths else None], arrays, taken)
        if self.paths:
            path = unused("path", taken)
            axes[path], coordinates[path] = self.paths, ((path,), np.arange(self.paths))
        notes = {unused(f"status{label}", taken): (tuple(axes), np.asarray(self.status[field]))
                 for label, field in (("", "kind"), ("_time", "time"))}  # fmt: skip
        axes["t"], coordinates["t"] = len(self.t), (("t",), self.t)
        settings = {"model": self.model.name, "method": self.method, "dt": self.dt, "seed": self.seed}
        return Table(
            axes,
            coordinates,
            {name: (tuple(axes), array) for name, array in self.values.items()},
            notes,
            {key: value for key, value in settings.items() if value is not None},
            flat_notes=bool((self.status["kind"] != "ok").any()),
        )


