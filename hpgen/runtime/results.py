"""The records that calls give back."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from hpgen.errors import InputError, suggest
from hpgen.runtime.arguments import Floats
from hpgen.runtime.description import Description
from hpgen.runtime.status import summary
from hpgen.runtime.tables import Table, batch_axes, unused

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FilePath = str | os.PathLike[str]


class Record:
    """A dataclass that can be saved, alone or within a result. Its name is part of the file format."""

    _kinds: ClassVar[dict[str, type]] = {}

    def __init_subclass__(cls) -> None:
        Record._kinds.setdefault(cls.__name__, cls)


class Result(Record, ABC):
    """What every result can do."""

    @abstractmethod
    def _table(self) -> Table: ...

    @abstractmethod
    def plot(self, path: FilePath | None = None) -> "Figure":
        """The usual figure. With a path, it is saved there too."""

    def _json(self) -> dict[str, Any]:
        table = self._table()
        columns = table.coordinates | table.data | table.notes
        return table.attributes | {
            "axes": list(table.axes),
            "arrays": {k: a for k, (_, a) in columns.items()},
        }

    def _show(self, print_table: Callable[..., None]) -> None:
        table = self._table()
        print_table(list(table.flat()), table.ends(), "", False)

    def save(self, path: FilePath) -> None:
        """Write a table (.csv), or the whole result (.npz), which `hpgen.load_result` reads back."""
        from hpgen.runtime.storage import replacing, write_npz

        suffix = result_suffix(path)
        with replacing(path) as partial:
            if suffix == ".npz":
                write_npz(self, partial)
            else:
                with partial.open("w", encoding="utf-8", newline="") as stream:
                    self._table().write_csv(stream)

    def to_pandas(self) -> Any:
        """A long `pandas.DataFrame`, with the columns of the CSV file."""
        return self._table().to_pandas()

    def to_xarray(self) -> Any:
        """An `xarray.Dataset`, whose axes are named after the values that vary along them."""
        return self._table().to_xarray()


def result_suffix(path: FilePath) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".npz"):
        raise InputError(f"cannot tell how to save {path}: end its name with .csv or .npz")
    return suffix


def load_result(path: FilePath) -> Any:
    """The result that `.save` wrote to an .npz file."""
    from hpgen.runtime.storage import read_npz

    return read_npz(path, Record._kinds)


@dataclass(frozen=True, eq=False, repr=False)
class Run(Result):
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

    def __getitem__(self, name: str) -> Floats:
        if name not in self.values:
            raise UnknownVariable(f"unknown variable {name}: {suggest(str(name), self.values)}")
        return self.values[name]

    def __contains__(self, name: object) -> bool:
        return name in self.values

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


class UnknownVariable(InputError, KeyError):
    __str__ = InputError.__str__
