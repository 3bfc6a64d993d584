"""Where results go: a table on a terminal, CSV in a pipe, JSON, a file or a plot."""

import csv
import json
import math
import os
import sys
from collections import deque
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from hpgen.errors import InputError
from hpgen.results.base import Result, result_suffix

FAILED, BAD_INPUT, PIPE_CLOSED = 1, 2, 141
_END_ROWS = 10


def complain(text: str) -> None:
    print(text, file=sys.stderr)


class Destination:
    """Checked before the work starts, so that a misspelt name wastes no run."""

    def __init__(self, output: Path | None, plot: Path | None, as_json: bool) -> None:
        self.output, self.plot, self.as_json = output, plot, as_json
        if output is not None:
            result_suffix(output)
        if plot is not None:
            from hpgen.plots.style import picture_format

            picture_format(plot)
        for path in filter(None, (output, plot)):
            nearest = next(folder for folder in path.absolute().parents if folder.exists())
            if path.is_dir() or not nearest.is_dir() or not os.access(nearest, os.W_OK):
                raise InputError(f"cannot write {path}: choose another place")

    def send(self, result: Result, prose: bool = False, **plotting: Any) -> None:
        """`prose` is printed as its text, in a pipe too."""
        if self.output is not None:
            result.save(self.output)
            complain(f"Wrote {self.output}")
        if self.plot is not None:
            result.plot(self.plot, **plotting)
            complain(f"Wrote {self.plot}")
        if self.as_json:
            json.dump(_plain(result._json()), sys.stdout, allow_nan=False)
            print()
        elif prose:
            print(result)
        elif self.output is None and sys.stdout.isatty():
            result._show(print_table)
        elif self.output is None and self.plot is None:
            result._table().write_csv(sys.stdout)


def send_matrix(names: Sequence[str], title: str, matrix: np.ndarray, as_json: bool) -> None:
    """A row and a column for each variable."""
    rows = [[name, *row] for name, row in zip(names, matrix.tolist(), strict=True)]
    if as_json:
        print(json.dumps(_plain({"variables": names, title: matrix})))
    elif sys.stdout.isatty():
        print_table([title, *names], rows, "", True)
    else:
        csv.writer(sys.stdout, lineterminator="\n").writerows([[title, *names], *rows])


def _plain(value: Any) -> Any:
    """JSON has no NaN or infinity, so they become null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, complex):
        return _plain([value.real, value.imag])
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_table(columns: Sequence[str], rows: Iterable[Sequence[Any]], caption: str, whole: bool) -> None:
    """Unless it is wanted `whole`, a long table shows its first and last rows."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    stream = iter(rows)
    head = list(stream if whole else islice(stream, _END_ROWS))
    tail = deque(stream, maxlen=_END_ROWS + 1)
    if len(tail) > _END_ROWS:
        tail[0] = ["…"] * len(columns)
        caption += " Use -o FILE for all rows."
    table = Table(box=box.SIMPLE_HEAD)
    for column in columns:
        table.add_column(Text(column), justify="right", overflow="fold")
    texts = [
        [f"{cell:.7g}" if isinstance(cell, float) else str(cell) for cell in row] for row in (*head, *tail)
    ]
    for row in texts:
        table.add_row(*map(Text, row))
    # A number that is folded reads as another number, so a wide table runs on instead.
    words = (" ".join(cells).split() for cells in zip(columns, *texts, strict=True))
    widths = [max(map(len, column), default=0) for column in words]
    for shown, width in zip(table.columns, widths, strict=True):
        shown.min_width = width
    console = Console()
    Console(width=max(console.width, sum(widths) + 3 * len(widths) + 1)).print(table)
    console.print(Text(caption.strip()))
