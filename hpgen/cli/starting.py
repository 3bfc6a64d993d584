"""The verbs of a first afternoon: examples, a new spec, and a look at the machine."""

import platform
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

import hpgen
from hpgen.cli.output import FAILED
from hpgen.native.cache import cache_bytes, cache_folder, require_writable
from hpgen.native.compiler import find_compiler
from hpgen.native.cpu import LANES, usable_cores
from hpgen.native.library import binding_headers
from hpgen.report.pdf import tex_program
from hpgen.spec.examples import SCHEMA, example_paths, example_text, new_spec

_DOUBLING = {"time": "discrete", "variables": {"x": 1}, "equations": {"x": "2*x"}}


def examples(
    name: Annotated[str | None, typer.Argument(help="Print this one's spec.", show_default=False)] = None,
) -> None:
    """List the example specs, or print one."""
    if name is not None:
        print(example_text(name), end="")
        return
    for stem in (paths := example_paths()):
        title = example_text(stem).partition("title:")[2].partition("\n")[0].strip()
        print(f"{stem:{max(map(len, paths))}}  {title}")


def new(
    name: Annotated[Path, typer.Argument(help="The spec goes to NAME.yaml.", show_default=False)],
    example: Annotated[str, typer.Option("--from", metavar="EXAMPLE", help="One of hpgen examples.")] = "may",
) -> None:
    """Start a commented spec from an example."""
    path = name if name.suffix.lower() in (".yaml", ".yml") else Path(f"{name}.yaml")
    new_spec(path, example)
    print(f"Wrote {path}. Edit it, and then run: hpgen build {shlex.quote(str(path))}")


def _cache() -> str:
    require_writable()
    return f"{cache_folder()}, {cache_bytes() / 1e6:,.0f} MB, safe to delete"


def _vectors() -> str:
    name = find_compiler().instructions
    return f"{name}, {LANES[name]} doubles wide, on {usable_cores()} cores"


def _bindings() -> str:
    return "compiled" if binding_headers(find_compiler()) else "through libffi"


def _trial() -> str:
    if hpgen.load(_DOUBLING).simulate(10)["x"][-1] != 2**10:
        raise hpgen.BuildError("a compiled model gave a wrong result: set CC to another compiler")
    return "a small model compiles and runs"


def doctor() -> None:
    """Show the compiler, the vector width, the cache and TeX, and try a small model."""
    findings: dict[str, Callable[[], str]] = {
        "hpgen": lambda: f"{hpgen.__version__}, in Python {platform.python_version()} on {sys.platform}",
        "schema": lambda: str(SCHEMA),
        "TeX": lambda: tex_program() or "none; only --pdf needs it",
        "cache": _cache,
        "compiler": lambda: shlex.join([*find_compiler().program.words, *find_compiler().flags]),
        "vectors": _vectors,
        "bindings": _bindings,
        "trial": _trial,
    }
    for label, find in findings.items():
        try:
            print(f"{label:9} {find()}")
        except hpgen.HpgenError as error:
            print(f"{label:9} FAULT: {error}")
            raise typer.Exit(FAILED) from None
