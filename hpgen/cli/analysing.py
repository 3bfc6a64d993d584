"""The verbs that analyse a model at given parameters."""

from typing import Annotated

import typer

import hpgen
from hpgen.cli import options
from hpgen.cli.output import Destination, complain


def equilibria(
    spec: options.SpecPath,
    settings: options.Settings = None,
    box: options.Box = None,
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
    found = model.equilibria(params=params, box=options.box(model, box), prove=prove)
    destination.send(found)
    complain(found._remarks())
