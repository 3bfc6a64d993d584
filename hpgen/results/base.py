"""What every result can do."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from hpgen.errors import InputError, suggest
from hpgen.results.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FilePath = str | os.PathLike[str]


class Record:
    """A dataclass that can be saved, alone or within a result. Its name is part of the file format."""

    _kinds: ClassVar[dict[str, type]] = {}

    def __init_subclass__(cls) -> None:
        Record._kinds.setdefault(cls.__name__, cls)


class Result(Record, ABC):
    @abstractmethod
    def _table(self) -> Table: ...

    @abstractmethod
    def plot(self, path: FilePath | None = None) -> "Figure":
        """The usual figure. With a path, it is saved there too."""

    def _drawn(self, kind: str, *arguments: Any) -> "Figure":
        """The one way from a record up to the plots, which load matplotlib."""
        from hpgen.plots.figures import FIGURES

        return FIGURES[kind](self, *arguments)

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
        from hpgen.results.storage import replacing, write_npz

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
    from hpgen.results.storage import read_npz

    return read_npz(path, Record._kinds)


class UnknownName(InputError, KeyError):
    __str__ = InputError.__str__


class ByVariable:
    """For a result that holds one array for each variable."""

    def _by_variable(self) -> Mapping[str, np.ndarray]:
        raise NotImplementedError

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in (arrays := self._by_variable()):
            raise UnknownName(f"unknown variable {name}: {suggest(str(name), arrays)}")
        return arrays[name]

    def __contains__(self, name: object) -> bool:
        return name in self._by_variable()
