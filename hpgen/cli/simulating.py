"""The verb that runs orbits."""

from typing import Annotated

import numpy as np
import typer

import hpgen
from hpgen.cli import options
from hpgen.cli.output import FAILED, Destination, complain


def simulate(
    spec: options.SpecPath,
    until: Annotated[float, typer.Option(help="The last time or generation.")] = 100,
    settings: options.Settings = None,
    dt: options.Dt = None,
    every: Annotated[int, typer.Option(help="Keep one step in so many.")] = 1,
    paths: Annotated[int | None, typer.Option(help="Paths of independent noise.")] = None,
    seed: options.Seed = None,
    method: options.Method = None,
    boundary: options.Boundary = None,
    rtol: Annotated[float | None, typer.Option(help="For scipy's solvers.")] = None,
    atol: Annotated[float | None, typer.Option(help="For scipy's solvers.")] = None,
    threads: options.Threads = None,
    output: options.Output = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Run the model from time 0. Exits with 1 if an orbit stops being finite."""
    destination = Destination(output, plot, as_json)
    model = hpgen.load(spec)
    params, initial = options.settings(model, settings)
    run = model.simulate(
        until,
        params=params,
        initial=initial,
        dt=dt,
        every=every,
        paths=paths,
        seed=seed,
        method=method,
        boundary=boundary,
        rtol=rtol,
        atol=atol,
        threads=threads,
    )
    if seed is None and run.seed is not None:
        complain(f"Repeat this run with --seed {run.seed}")
    destination.send(run)
    raise typer.Exit(FAILED if np.isfinite(run.status["nonfinite_time"]).any() else 0)
