"""A result as arrays over named axes, and from there as CSV, pandas or xarray."""

import csv
import importlib
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any, TextIO

import numpy as np

from hpgen.errors import HpgenError, one_line
from hpgen.runtime.description import Description

Column = tuple[tuple[str, ...], np.ndarray]
"""The names of an array's axes, and the array."""

_ROWS_AT_A_TIME = 20_000


@dataclass(frozen=True)
class Table:
    axes: dict[str, int]
    coordinates: dict[str, Column]
    data: dict[str, Column]
    notes: dict[str, Column] = field(default_factory=dict)
    """Columns that a flat table needs only when they say something."""
    attributes: dict[str, Any] = field(default_factory=dict)
    flat_notes: bool = False
    prose: bool = False
    """Its cells hold a spec's own words."""

    def flat(self) -> dict[str, np.ndarray]:
        """Every column broadcast over all axes, without a copy."""
        columns = self.coordinates | self.data | (self.notes if self.flat_notes else {})
        spread = {}
        for name, (axes, array) in columns.items():
            shape = [length if axis in axes else 1 for axis, length in self.axes.items()]
            spread[name] = np.broadcast_to(np.reshape(array, shape), tuple(self.axes.values()))
        return spread

    def rows(self) -> Iterator[tuple[Any, ...]]:
        columns = self.flat().values()
        for start in range(0, math.prod(self.axes.values()), _ROWS_AT_A_TIME):
            yield from zip(
                *(column.flat[start : start + _ROWS_AT_A_TIME].tolist() for column in columns), strict=True
            )

    def ends(self, count: int = 12) -> Iterator[tuple[Any, ...]]:
        """The first and the last rows."""
        size, columns = math.prod(self.axes.values()), self.flat().values()
        chosen = sorted({*range(min(count, size)), *range(max(0, size - count), size)})
        return zip(*(column.flat[chosen].tolist() for column in columns), strict=True)

    def write_csv(self, stream: TextIO) -> None:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(self.flat())
        rows: Iterable[Iterable[Any]] = self.rows()
        writer.writerows((map(_inert, row) for row in rows) if self.prose else rows)

    def to_pandas(self) -> Any:
        frame = _optional("pandas").DataFrame({name: column.ravel() for name, column in self.flat().items()})
        frame.attrs.update(self.attributes)
        return frame

    def to_xarray(self) -> Any:
        return _optional("xarray").Dataset(self.data | self.notes, self.coordinates, self.attributes)


def _inert(cell: Any) -> Any:
    """A spreadsheet would run a text that starts like a formula."""
    if not isinstance(cell, str):
        return cell
    return "'" * (text := one_line(cell)).startswith(("=", "+", "-", "@")) + text


def _optional(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise HpgenError(f"{name} is not installed: pip install {name}") from error


def unused(name: str, taken: Collection[str]) -> str:
    """A name of ours that keeps clear of the model's own."""
    while name in taken:
        name += "_"
    return name


def batch_axes(
    shape: tuple[int, ...], arrays: Mapping[str, np.ndarray], taken: Collection[str]
) -> tuple[dict[str, int], dict[str, Column]]:
    """Names each axis after the array that runs along it alone, if there is one."""
    spans = {}
    for name, array in arrays.items():
        offset = len(shape) - array.ndim
        spans[name] = tuple(offset + k for k, length in enumerate(array.shape) if length == shape[offset + k])
        if sum(shape[k] > 1 for k in spans[name]):
            spans[name] = tuple(k for k in spans[name] if shape[k] > 1)
    names = [
        next((name for name, span in spans.items() if span == (k,)), unused(f"axis{k}", taken))
        for k in range(len(shape))
    ]
    coordinates = {
        name: (tuple(names[k] for k in span), arrays[name].reshape([shape[k] for k in span]))
        for name, span in spans.items()
        if arrays[name].ndim
    }
    return dict(zip(names, shape, strict=True)), coordinates


def orbit_axes(
    shape: tuple[int, ...],
    params: Mapping[str, np.ndarray],
    initial: Mapping[str, np.ndarray],
    paths: int | None,
    taken: Collection[str],
) -> tuple[dict[str, int], dict[str, Column]]:
    """The axes of a batch, and that of its paths if it has one."""
    arrays = {**params, **{f"{name}(0)": array for name, array in initial.items()}}
    axes, coordinates = batch_axes(shape[: -1 if paths else None], arrays, taken)
    if paths:
        path = unused("path", taken)
        axes[path], coordinates[path] = paths, ((path,), np.arange(paths))
    return axes, coordinates


def status_notes(status: np.ndarray, axes: tuple[str, ...], taken: Collection[str]) -> dict[str, Column]:
    fields = {"status": "kind", "status_time": "time"}
    return {unused(name, taken): (axes, np.asarray(status[field])) for name, field in fields.items()}


def stacked_table(model: Description, names: Sequence[str], parts: Iterable[Sequence[Any]]) -> Table:
    """One long table of several parts, each of which has a value or an array for each name."""
    spread = [np.broadcast_arrays(*part) for part in parts]
    axis = unused("row", names)
    data: dict[str, Column] = {
        name: ((axis,), np.concatenate([part[k].ravel() for part in spread] or [np.empty(0)]))
        for k, name in enumerate(names)
    }
    return Table({axis: len(data[names[0]][1])}, {}, data, attributes={"model": model.name})


def grid_table(
    model: Description, axes: Mapping[str, np.ndarray], columns: Mapping[str, np.ndarray]
) -> Table:
    names = tuple(f"{name}(0)" if name in model.variable_names else name for name in axes)
    coordinates: dict[str, Column] = {
        name: ((name,), values) for name, values in zip(names, axes.values(), strict=True)
    }
    data: dict[str, Column] = {unused(name, names): (names, array) for name, array in columns.items()}
    return Table(
        {name: len(values) for name, (_, values) in coordinates.items()},
        coordinates,
        data,
        attributes={"model": model.name},
    )
