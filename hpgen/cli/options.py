"""The arguments that several verbs share, and the reading of their text."""

import unicodedata
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from hpgen.errors import InputError, suggest
from hpgen.model import Model
from hpgen.runtime.arguments import Floats

SpecPath = Annotated[Path, typer.Argument(help="A YAML spec.", metavar="SPEC", show_default=False)]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="A parameter or an initial value: r=2.5, or a sweep, r=1:4:100 or r=[1,2,3]. Repeatable.",
    ),
]
Axis = Annotated[
    str,
    typer.Argument(
        metavar="NAME=LOW:HIGH:COUNT", help="NAME alone takes its range from the spec.", show_default=False
    ),
]
Box = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=LOW:HIGH", help="Where to search for a variable. Repeatable."),
]
Output = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="FILE", help="Write a .csv or .npz file.")
]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw a .png, .pdf or .svg file.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Dt = Annotated[
    float | None,
    typer.Option(
        parser=lambda text: number(str(text), "--dt"),
        metavar="FLOAT",
        help="The time between the samples of a flow, and any fixed step; 0.01 by default.",
    ),
]
Seed = Annotated[int | None, typer.Option(help="The seed of the noise; drawn and reported by default.")]
Method = Annotated[
    str | None,
    typer.Option(
        help="adaptive, stiff, rk4, euler, milstein, or for orbits alone one of scipy's, such as LSODA."
    ),
]
IdleDt = Annotated[
    float | None, typer.Option("--dt", parser=lambda text: number(str(text), "--dt"), hidden=True)
]
"""Released scripts give it to verbs in which error control now chooses the steps."""
Rtol = Annotated[float | None, typer.Option(help="The error of a flow's step, as a share of each variable.")]
Atol = Annotated[float | None, typer.Option(help="A further error of a flow's step; none by default.")]
MaxSteps = Annotated[
    int | None, typer.Option(help="The most steps that error control may try for one orbit.")
]
Boundary = Annotated[str | None, typer.Option(help="absorb or reflect, for a variable that goes below 0.")]
Every = Annotated[int, typer.Option(help="Keep one sample in so many.")]
Paths = Annotated[int | None, typer.Option(help="Paths of independent noise.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
Threads = Annotated[int | None, typer.Option(help="All cores by default.")]

_MOST_VALUES = 10**8


def number(text: str, context: str) -> float:
    """A decimal or a fraction."""
    cleaned = unicodedata.normalize("NFKC", text).translate({0x2212: "-", 0x2013: "-", 0x2044: "/"}).strip()
    above, slash, below = cleaned.partition("/")
    try:
        if "_" in cleaned or any(unicodedata.category(letter) == "No" for letter in text):
            raise ValueError
        return float(above) / float(below) if slash else float(above)
    except (ValueError, ZeroDivisionError):
        advice = (
            "write 2.5 with a decimal point, or [2,5] for two values" if "," in text else "write it as in 2.5"
        )
        raise InputError(f"{context}: {text.strip()!r} is not a number: {advice}") from None


def values(text: str, context: str) -> Floats:
    """One number, LOW:HIGH:COUNT, or a list in square brackets."""
    text = text.strip()
    if text.startswith("[") and text.endswith("]"):
        return np.array([number(item, context) for item in text[1:-1].split(",")])
    if ":" not in text:
        return np.array(number(text, context))
    parts = [number(part, context) for part in text.split(":")]
    if len(parts) != 3 or not (1 <= parts[2] <= _MOST_VALUES and parts[2].is_integer()):
        raise InputError(f"{context}: a sweep is LOW:HIGH:COUNT, such as 1:4:100")
    return np.linspace(parts[0], parts[1], int(parts[2]))


def axes(*items: str) -> dict[str, Floats | None]:
    """NAME=VALUES, or NAME alone for its range in the spec."""
    parts = [item.partition("=") for item in items]
    if len({name.strip() for name, _, _ in parts}) < len(parts):
        raise InputError(f"{parts[0][0].strip()} is given for both axes: name two different ones")
    return {name.strip(): np.atleast_1d(values(text, name)) if sign else None for name, sign, text in parts}


def span(text: str, context: str) -> tuple[float, float]:
    low, colon, high = text.partition(":")
    if not colon or ":" in high:
        raise InputError(f"{context}: write LOW:HIGH, such as 0:10")
    return number(low, context), number(high, context)


def assignments(option: str, items: list[str] | None, known: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for item in items or ():
        name, sign, text = item.partition("=")
        name = unicodedata.normalize("NFKC", name).strip()
        if not sign:
            raise InputError(f"{option} {item} gives no value: write {option} NAME=VALUE")
        if name not in known:
            raise InputError(f"{option} {item}: unknown name {name}: {suggest(name, known)}")
        if name in found:
            raise InputError(f"{option} gives {name} twice: keep one")
        found[name] = text
    return found


def require_single(params: dict[str, Floats], reason: str) -> None:
    if swept := [name for name, array in params.items() if array.ndim]:
        raise InputError(f"--set {swept[0]} is a sweep, but {reason}: give one number")


def box(model: Model, items: list[str] | None) -> dict[str, tuple[float, float]]:
    texts = assignments("--box", items, list(model.variables))
    return {name: span(text, f"--box {name}") for name, text in texts.items()}


def settings(model: Model, items: list[str] | None) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """The parameters and the initial values. Each sweep gets an axis of its own, in the order given."""
    texts = assignments("--set", items, [*model.parameters, *model.variables])
    given = {name: values(text, f"--set {name}") for name, text in texts.items()}
    swept = [name for name, array in given.items() if array.ndim]
    for later, name in enumerate(reversed(swept)):
        given[name] = given[name].reshape(-1, *[1] * later)
    initial = {name: given.pop(name) for name in model.variables if name in given}
    return given, initial
