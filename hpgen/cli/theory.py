"""The verbs of bifurcations, and of the linear theory of noise."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import hpgen
from hpgen.cli import options
from hpgen.cli.output import Destination, complain, send_matrix
from hpgen.results.equilibria import totals_text

Near = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=VALUE", help="A state near the equilibrium, if several are stable. Repeatable."
    ),
]
_DIAGRAM_VALUES = 1100
_MAP_CELLS, _FLOW_CELLS = 400, 128  # A flow's orbit takes 50 times as many steps.


def bifurcations(
    spec: options.SpecPath,
    spans: Annotated[
        list[str],
        typer.Argument(
            metavar="NAME=LOW:HIGH [NAME=LOW:HIGH]",
            help="One parameter, or two for curves. NAME alone takes its range from the spec.",
            show_default=False,
        ),
    ],
    settings: options.Settings = None,
    period: Annotated[
        list[int] | None, typer.Option(help="Follow a map's cycles of this length. Repeatable.")
    ] = None,
    box: options.Box = None,
    over: Annotated[
        bool, typer.Option("--over", help="Plot over the orbit diagram, or over the chart.")
    ] = False,
    output: options.Output = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Follow every equilibrium along a parameter, and find where and how its stability changes."""
    destination, model = Destination(output, plot, as_json), hpgen.load(spec)
    params, initial = options.settings(model, settings)
    if over and plot is None:
        raise hpgen.InputError("--over says how to plot: add --plot FILE")
    if initial and not over:
        raise hpgen.InputError(f"{next(iter(initial))} is a variable: bound it with --box, not with --set")
    parts = [item.partition("=") for item in spans]
    ranges = {name.strip(): options.span(text, name) if sign else None for name, sign, text in parts}
    if len(ranges) != len(spans) or len(spans) > 2:
        raise hpgen.InputError("give one parameter, or two different ones")
    given: dict[str, Any] = {"period": period or 1, "params": params, "box": options.box(model, box)}
    if len(ranges) == 1:
        found = model.bifurcations(*ranges.popitem(), **given)
        values = np.linspace(*found.range, _DIAGRAM_VALUES)
        under = model.orbit_diagram(found.parameter, values, params=params, initial=initial) if over else None
        destination.send(found, over=under)
        gaps, totals = found.gaps, found.totals
    else:
        curves = model.bifurcation_curves(ranges, **given)
        cells = _MAP_CELLS if curves.model.discrete else _FLOW_CELLS
        grid = {name: np.linspace(*span, cells) for name, span in curves.ranges.items()}
        destination.send(curves, over=model.chart(grid, params=params, initial=initial) if over else None)
        gaps, totals = curves.gaps, curves.totals
    for line in totals_text(totals):
        complain(line)
    for gap in gaps:
        complain(f"warning: {gap}")


def _place(model: hpgen.Model, near: list[str] | None, settings: list[str] | None) -> dict[str, Any]:
    texts = options.assignments("--near", near, list(model.variables))
    params, initial = options.settings(model, settings)
    if initial:
        raise hpgen.InputError(f"{next(iter(initial))} is a variable: give it with --near, not with --set")
    state = {name: options.number(text, f"--near {name}") for name, text in texts.items()}
    return {"equilibrium": state or None, "params": params}


def covariance(
    spec: options.SpecPath,
    settings: options.Settings = None,
    near: Near = None,
    as_json: options.Json = False,
) -> None:
    """The stationary covariance matrix at a stable equilibrium, by the linear theory."""
    model = hpgen.load(spec)
    send_matrix(model.variables, "covariance", model.covariance(**_place(model, near, settings)), as_json)


def variances(
    spec: options.SpecPath,
    sweep: options.Axis,
    settings: options.Settings = None,
    near: Near = None,
    output: options.Output = None,
    plot: options.Plot = None,
    over: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Plot beside this saved ensemble (.npz).")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """The same variances and covariances against a parameter."""
    destination, model = Destination(output, plot, as_json), hpgen.load(spec)
    place = _place(model, near, settings)
    if over and plot is None:
        raise hpgen.InputError("--over says how to plot: add --plot FILE")
    ((name, values),) = options.axes(sweep).items()
    destination.send(model.variances(name, values, **place), over=over and hpgen.load_result(over))


def spectral_density(
    spec: options.SpecPath,
    frequencies: Annotated[
        str | None, typer.Option(metavar="LOW:HIGH:COUNT", help="Angular frequencies.")
    ] = None,
    settings: options.Settings = None,
    near: Near = None,
    output: options.Output = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """The spectra of the fluctuations about a stable equilibrium, by the linear theory."""
    destination, model = Destination(output, plot, as_json), hpgen.load(spec)
    grid = None if frequencies is None else options.values(frequencies, "--frequencies")
    destination.send(model.spectral_density(frequencies=grid, **_place(model, near, settings)))
