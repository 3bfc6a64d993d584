"""What every figure shares: its colours, its labels, and how it is made and saved."""

import logging
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser

from hpgen.errors import InputError, one_line
from hpgen.results.storage import replacing
from hpgen.results.tables import batch_axes
from hpgen.runtime.description import Description, Entry

FilePath = str | os.PathLike[str]

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
"""Okabe and Ito's, which stay apart under colour blindness."""

WIDTH = 6.4
_STYLE = {
    "font.size": 11,
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "pdf.fonttype": 42,
    "agg.path.chunksize": 20_000,
}
_LONGEST_ABOUT = 32
# Without a date in it, the same figure is the same file.
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def picture_format(path: FilePath) -> str:
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"cannot tell how to draw {path}: end its name with .png, .pdf or .svg")
    return suffix


@contextmanager
def new_figure(path: FilePath | None, height: float, width: float = WIDTH) -> Iterator[Figure]:
    """Saved on leaving if there is a path. Otherwise it is pyplot's figure, where that is in use."""
    kind = None if path is None else picture_format(path)
    with mpl.rc_context(_STYLE):  # type: ignore[arg-type]
        if path is None and ("matplotlib.pyplot" in sys.modules or "ipykernel" in sys.modules):
            from matplotlib import pyplot

            figure = pyplot.figure(figsize=(width, height), layout="constrained")
        else:
            figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        if path is not None:
            # fontTools remarks on the dates in matplotlib's own maths fonts.
            logging.getLogger("fontTools.ttLib.tables._h_e_a_d").setLevel(logging.ERROR)
            with replacing(path) as partial:
                figure.savefig(partial, format=kind, dpi=200, metadata=_UNDATED.get(kind or ""))


def plain(text: str) -> str:
    return one_line(text).replace("$", r"\$")


def symbol(entry: Entry) -> str:
    """As maths, or as its name where matplotlib cannot set its LaTeX."""
    try:
        MathTextParser("path").parse(f"${entry.latex}$")
    except ValueError:
        return entry.name
    return f"${entry.latex}$"


def label(entry: Entry) -> str:
    return (
        f"{plain(entry.about)}, {symbol(entry)}" if 0 < len(entry.about) <= _LONGEST_ABOUT else symbol(entry)
    )


def entry_of(model: Description, name: str) -> Entry:
    return next(entry for entry in (*model.variables, *model.parameters) if entry.name == name)


def time_label(model: Description) -> str:
    return "generation, $t$" if model.discrete else "time, $t$"


def swept_label(model: Description, name: str) -> str:
    return "initial " * (name in model.variable_names) + label(entry_of(model, name))


def swept_axes(shape: tuple[int, ...], arrays: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """For each axis of a batch that has several points, the value that runs along it."""
    axes, coordinates = batch_axes(shape, arrays, arrays)
    if unnamed := [name for name, length in axes.items() if length > 1 and name not in coordinates]:
        raise InputError(
            f"no one value runs along {unnamed[0]} of the batch, so it cannot be drawn: use .to_xarray()"
        )
    return {name: coordinates[name][1] for name, length in axes.items() if length > 1}
