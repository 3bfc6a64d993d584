"""The verbs that show orbits."""

from typing import Annotated

import numpy as np
import typer

from hpgen.cli import options
from hpgen.cli.output import FAILED
from hpgen.cli.session import Session
from hpgen.errors import InputError


def simulate(
    spec: options.SpecPath,
    until: Annotated[
        float | None, typer.Option(help="The last time or generation; 100 after the start by default.")
    ] = None,
    start: Annotated[float, typer.Option(help="The time of the initial state.")] = 0,
    times: Annotated[
        str | None, typer.Option(metavar="LIST", help="The times of the samples: [0,1,5] or 0:10:101.")
    ] = None,
    settings: options.Settings = None,
    dt: options.Dt = None,
    every: options.Every = 1,
    paths: options.Paths = None,
    seed: options.Seed = None,
    method: options.Method = None,
    boundary: options.Boundary = None,
    rtol: options.Rtol = None,
    atol: options.Atol = None,
    max_steps: options.MaxSteps = None,
    equilibria: Annotated[bool, typer.Option("--equilibria", help="Mark them in the plot.")] = False,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    output: options.Output = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Run the model forward in time. Exits with 1 if an orbit stops being finite."""
    if equilibria and plot is None:
        raise InputError("--equilibria marks them in the plot: add --plot FILE, or use `hpgen equilibria`")
    with Session(spec, settings, threads, scheduler, output, plot, as_json) as session:
        if equilibria:
            options.require_single(session.params, "--equilibria needs one set of parameters")
        marked = session.model.equilibria(params=session.params) if equilibria else ()
        stepping = {
            "dt": dt,
            "seed": seed,
            "method": method,
            "boundary": boundary,
            "rtol": rtol,
            "atol": atol,
            "max_steps": max_steps,
        }
        listed = None if times is None else np.atleast_1d(options.values(times, "--times"))
        until = start + 100 if until is None and times is None else until
        run = session.call("simulate", until, start=start, times=listed, every=every, paths=paths, **stepping)
        session.send(run, seed, equilibria=marked)
    raise typer.Exit(FAILED if np.isfinite(run.status["nonfinite_time"]).any() else 0)


def portrait(
    spec: options.SpecPath,
    variables: Annotated[
        list[str] | None, typer.Argument(metavar="[X Y]", help="The first two by default.")
    ] = None,
    until: Annotated[float, typer.Option(help="The last time or generation.")] = 100,
    settings: options.Settings = None,
    dt: options.Dt = None,
    every: options.Every = 1,
    paths: options.Paths = None,
    seed: options.Seed = None,
    method: options.Method = None,
    boundary: options.Boundary = None,
    output: options.Output = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Orbits in the plane of two variables, with the equilibria and the nullclines. Draw it with --plot."""
    with Session(spec, settings, None, None, output, plot, as_json) as session:
        options.require_single(session.params, "a portrait has one set of parameters")
        stepping = {"dt": dt, "seed": seed, "method": method, "boundary": boundary}
        session.send(
            session.call("portrait", until, variables or None, every=every, paths=paths, **stepping), seed
        )
