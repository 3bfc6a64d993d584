"""The verbs that analyse a model at given parameters."""

from typing import Annotated

import typer

import hpgen
from hpgen.cli import options
from hpgen.cli.output import FAILED, Destination, complain
from hpgen.cli.session import Session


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


def reproduction_number(
    spec: options.SpecPath,
    infected: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME,NAME", help="The infected compartments; found by default. Repeatable."),
    ] = None,
    settings: options.Settings = None,
    output: options.Output = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Derive R0 or an invasion number, with its value and its elasticities."""
    destination, model = Destination(output, plot, as_json), hpgen.load(spec)
    params, initial = options.settings(model, settings)
    names = [name.strip() for item in infected for name in item.split(",")] if infected else None
    found = model.reproduction_number(names, params=params, initial=initial)
    swept = not isinstance(found.value, float)
    destination.send(found, prose=not swept)
    if swept and not as_json:
        complain(str(found))


def check(
    spec: options.SpecPath,
    settings: options.Settings = None,
    trials: Annotated[int, typer.Option(help="How many trials each claim gets.")] = 1000,
    seed: Annotated[int, typer.Option(help="The seed of the search.")] = 0,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    output: options.Output = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Prove or refute the spec's claims. The exit status is 1 if one is refuted."""
    with Session(spec, settings, threads, scheduler, output, plot, as_json) as session:
        if session.initial:
            raise hpgen.InputError(
                f"{next(iter(session.initial))} is a variable: say where orbits start in the claim"
            )
        verdicts = session.model.check(
            trials=trials, seed=seed, params=session.params, threads=threads, executor=session.client
        )
    session.destination.send(verdicts, prose=True)
    raise typer.Exit(FAILED if verdicts.refuted else 0)
