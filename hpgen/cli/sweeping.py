"""The verbs that run many orbits."""

from typing import Annotated

import typer

from hpgen.cli import options
from hpgen.cli.output import complain
from hpgen.cli.session import Session

Until = Annotated[float, typer.Option(help="The last time or generation.")]
UsualUntil = Annotated[float | None, typer.Option("--until", help="The last time or generation.")]
Transient = Annotated[float | None, typer.Option(help="The time that is left out at the start.")]


def orbit_diagram(
    spec: options.SpecPath,
    sweep: options.Axis,
    settings: options.Settings = None,
    transient: Transient = None,
    keep: Annotated[
        int | None, typer.Option(help="States of a map, or maxima of a flow, for each value.")
    ] = None,
    follow: Annotated[str | None, typer.Option(help="up, down or both: follow the attractor.")] = None,
    until: UsualUntil = None,
    dt: options.IdleDt = None,
    seed: options.Seed = None,
    boundary: options.Boundary = None,
    rtol: options.Rtol = None,
    atol: options.Atol = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    output: options.Output = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """The long-run states, or the maxima of a flow, against one parameter."""
    with Session(spec, settings, threads, scheduler, output, plot, as_json) as session:
        ((name, values),) = options.axes(sweep).items()
        lengths = {"transient": transient, "keep": keep, "until": until}
        stepping = {"dt": dt, "seed": seed, "boundary": boundary, "rtol": rtol, "atol": atol}
        session.send(session.call("orbit_diagram", name, values, follow=follow, **lengths, **stepping), seed)


def lyapunov(
    spec: options.SpecPath,
    until: Until = 10_000,
    settings: options.Settings = None,
    transient: Transient = None,
    count: Annotated[
        int | None, typer.Option(help="How many exponents; one for each variable by default.")
    ] = None,
    dt: options.Dt = None,
    paths: options.Paths = None,
    seed: options.Seed = None,
    method: options.Method = None,
    rtol: options.Rtol = None,
    atol: options.Atol = None,
    max_steps: options.MaxSteps = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    output: options.Output = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Lyapunov exponents, with their standard errors."""
    with Session(spec, settings, threads, scheduler, output, plot, as_json) as session:
        stepping = {
            "dt": dt,
            "seed": seed,
            "method": method,
            "rtol": rtol,
            "atol": atol,
            "max_steps": max_steps,
        }
        session.send(
            session.call("lyapunov", until, transient=transient, count=count, paths=paths, **stepping), seed
        )


def chart(
    spec: options.SpecPath,
    across: options.Axis,
    up: options.Axis,
    settings: options.Settings = None,
    until: UsualUntil = None,
    transient: Transient = None,
    dt: options.IdleDt = None,
    rtol: options.Rtol = None,
    atol: options.Atol = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    output: options.Output = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """The regime, the period and the largest exponent over two parameters."""
    with Session(spec, settings, threads, scheduler, output, plot, as_json) as session:
        session.send(
            session.call(
                "chart",
                options.axes(across, up),
                until=until,
                transient=transient,
                dt=dt,
                rtol=rtol,
                atol=atol,
            )
        )


def basins(
    spec: options.SpecPath,
    across: options.Axis,
    up: options.Axis,
    settings: options.Settings = None,
    until: UsualUntil = None,
    dt: options.IdleDt = None,
    rtol: options.Rtol = None,
    atol: options.Atol = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    output: options.Output = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """The attractors and their basins over two initial values."""
    with Session(spec, settings, threads, scheduler, output, plot, as_json) as session:
        found = session.call("basins", options.axes(across, up), until=until, dt=dt, rtol=rtol, atol=atol)
        session.send(found)
        if remarks := found._remarks():
            complain(remarks)


def ensemble(
    spec: options.SpecPath,
    until: Until = 100,
    paths: Annotated[int, typer.Option(help="Paths of independent noise.")] = 1000,
    settings: options.Settings = None,
    transient: Transient = None,
    threshold: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=LEVEL", help="Time the falls to or below it. Repeatable."),
    ] = None,
    every: Annotated[int | None, typer.Option(help="Report one step in so many.")] = None,
    dt: options.Dt = None,
    seed: options.Seed = None,
    method: options.Method = None,
    boundary: options.Boundary = None,
    rtol: options.Rtol = None,
    atol: options.Atol = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    output: options.Output = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Means, variances and covariances over many paths, through time and at stationarity."""
    with Session(spec, settings, threads, scheduler, output, plot, as_json) as session:
        texts = options.assignments("--threshold", threshold, list(session.model.variables))
        levels = {name: options.number(text, f"--threshold {name}") for name, text in texts.items()}
        stepping = {
            "dt": dt,
            "seed": seed,
            "method": method,
            "boundary": boundary,
            "rtol": rtol,
            "atol": atol,
        }
        session.send(
            session.call(
                "ensemble", until, paths=paths, transient=transient, threshold=levels, every=every, **stepping
            ),
            seed,
        )
