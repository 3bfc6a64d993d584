"""The command line: arguments in, text out."""

import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated

import typer

from hpgen.cli import analysing, building, simulating, starting, sweeping, theory
from hpgen.cli.output import BAD_INPUT, FAILED, PIPE_CLOSED, complain
from hpgen.errors import HpgenError, InputError
from hpgen.version import __version__

app = typer.Typer(
    help="Population models from a YAML spec: derivations, vectorised C kernels and a LaTeX report.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    *(starting.new, starting.examples, starting.doctor),
    *(
        building.build,
        building.derive,
        analysing.equilibria,
        analysing.reproduction_number,
        analysing.check,
        simulating.simulate,
        simulating.portrait,
    ),
    *(sweeping.orbit_diagram, sweeping.lyapunov, sweeping.chart, sweeping.basins, sweeping.ensemble),
    *(theory.bifurcations, theory.covariance, theory.variances, theory.spectral_density),
):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"hpgen {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def _run(arguments: Sequence[str] | None) -> None:
    """A reader that stops early, as `head` does, must not look like a refuted claim."""
    try:
        app(arguments, prog_name="hpgen")
    except SystemExit as stop:
        with suppress(BrokenPipeError):
            sys.stdout.flush()
            if not isinstance(stop.__context__, BrokenPipeError):
                raise
        # Python flushes once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(PIPE_CLOSED)


def main(arguments: Sequence[str] | None = None) -> None:
    """Exit status: 0 done, 1 a claim was refuted or a run failed, 2 bad input."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: complain(f"warning: {message}")
        try:
            _run(arguments)
        except MemoryError:
            complain("the memory ran out: ask for fewer points or steps at a time")
            sys.exit(FAILED)
        except HpgenError as error:
            complain(str(error))
            sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)
