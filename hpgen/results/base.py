"""What every result can do."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np

from hpgen.errors import InputError, suggest
from hpgen.results.tables import Table
from hpgen.runtime.shared_help import with_shared_help

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FilePath = str | os.PathLike[str]
Item = TypeVar("Item")


class Record:
    """A dataclass that can be saved, alone or within a result. Its name is part of the file format."""

    _kinds: ClassVar[dict[str, type]] = {}

    def __init_subclass__(cls) -> None:
        Record._kinds.setdefault(cls.__name__, cls)


@with_shared_help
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
        """Write the result to a file.

        Parameters
        ----------
        path : str or path
            The file, whose ending chooses the format. A .csv file holds a long table with every digit. An
            .npz file holds the whole result, which `hpgen.load_result` reads back. Missing folders are
            made, and an existing file is replaced.

        Examples
        --------
        Every kind of result is saved in the same way.

        $logistic
        >>> model.simulate(2).save("logistic.csv")
        >>> from pathlib import Path
        >>> Path("logistic.csv").read_text().splitlines()[:2]
        ['t,x', '0,0.2']
        """
        from hpgen.results.storage import replacing, write_npz

        suffix = result_suffix(path)
        with replacing(path) as partial:
            if suffix == ".npz":
                write_npz(self, partial)
            else:
                with partial.open("w", encoding="utf-8", newline="") as stream:
                    self._table().write_csv(stream)

    def to_pandas(self) -> Any:
        """Give the result as a table of pandas, which must be installed.

        Returns
        -------
        pandas.DataFrame
            A long table, with the same rows and columns as the .csv file that `save` writes.

        Examples
        --------
        Every kind of result is converted in the same way.

        $logistic
        >>> table = model.simulate(2, params={"r": [2, 3]}).to_pandas()
        >>> list(table.columns), len(table)
        (['r', 't', 'x'], 6)
        """
        return self._table().to_pandas()

    def to_xarray(self) -> Any:
        """Give the result as labelled arrays of xarray, which must be installed.

        Returns
        -------
        xarray.Dataset
            The arrays, with each axis named after the value that varies along it.

        Examples
        --------
        Every kind of result is converted in the same way.

        $logistic
        >>> arrays = model.simulate(2, params={"r": [2, 3]}).to_xarray()
        >>> round(arrays["x"].sel(r=2, t=1).item(), 4)
        0.32
        """
        return self._table().to_xarray()


def result_suffix(path: FilePath) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".npz"):
        raise InputError(f"cannot tell how to save {path}: end its name with .csv or .npz")
    return suffix


@with_shared_help
def load_result(path: FilePath) -> Any:
    """Read back a result that was saved as an .npz file.

    Parameters
    ----------
    path : str or path
        The file that the result's `save` wrote. A .csv file cannot be read back.

    Returns
    -------
    result
        The same kind of result as was saved, such as a `Run`. It needs neither the model nor its spec.

    Raises
    ------
    InputError
        If the file is missing, is not a whole result, or was saved by a newer hpgen in a newer format.

    Examples
    --------
    $logistic
    >>> model.simulate(2).save("logistic.npz")
    >>> hpgen.load_result("logistic.npz")["x"].round(4).tolist()
    [0.2, 0.4, 0.6]
    """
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


@with_shared_help
class Listing(Sequence[Item]):
    """For a result that is a sequence of records. It gives the methods of a sequence their help."""

    def count(self, value: Any) -> int:
        """Count how often a record occurs in this result, as for a list.

        Parameters
        ----------
        value : object
            The record to look for.

        Returns
        -------
        int
            The number of times that it occurs. For the number of all records, use ``len(result)``.

        Examples
        --------
        $logistic
        >>> found = model.equilibria()
        >>> found.count(found[0]), len(found)
        (1, 2)
        """
        return super().count(value)

    def index(self, value: Any, start: int = 0, stop: int | None = None) -> int:
        """Find the position of a record in this result, as for a list.

        Parameters
        ----------
        value : object
            The record to look for.
        start : int, default 0
            The position at which the search starts.
        stop : int, optional
            The position before which it stops. By default it runs to the end.

        Returns
        -------
        int
            The first position of the record, counted from 0. If there is none, ValueError is raised.

        Examples
        --------
        $logistic
        >>> found = model.equilibria()
        >>> [found.index(point) for point in found if point.stable]
        [1]
        """
        return super().index(value, start, len(self) if stop is None else stop)
