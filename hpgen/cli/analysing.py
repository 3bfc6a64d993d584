"""The verbs that analyse a model at given parameters."""

from typing import Annotated

import typer

import hpgen
from hpgen.cli import options
from hpgen.cli.output import Destination, complain


def equilibria(
    spec: options.SpecPath,
    settings: options.Settings = None,
    box: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=LOW:HIGH", help="Where to search for a variable. Repeatable."),
    ] = None,
    prove: Annotated[
        bool, typer.Option("--prove/--quick", help="Prove that there are no others, or not.")
    ] = True,
    output: options.Output = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Find every equilibrium, with its eigenvalues and its kind."""
    destination = Destination(output, plot, as_json)
    model = hpgen.load(spec)
    params, initial = options.settings(model, settings)
    if initial:
        raise hpgen.InputError(f"{next(iter(initial))} is a variable: bound it with --box, not with --set")
    texts = options.assignments("--box", box, list(model.variables))
    bounds = {name: options.span(text, f"--box {name}") for name, text in texts.items()}
    found = model.equilibria(params=params, box=bounds, prove=prove)
    destination.send(found)
    complain(found._remarks())
