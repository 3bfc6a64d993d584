"""Error control against the best peer for each kind of flow: python benchmarks/flows.py [FIGURE]

Each side runs on one core, at its loosest tolerance that reaches the asked error. That is the largest
relative error of N at the end, over 1,024 values of K. Given a path, it draws work against precision there.
"""

import sys
from functools import partial

import machine
import numpy as np
from peers.with_solvers import Heyoka, Jitcdde, RoadRunner

import hpgen

CAPACITIES = np.linspace(0.5, 4, 1024)
TOLERANCES = (10 ** -np.arange(3, 13.1, 0.25)).tolist()
ROUNDS = 31

CYCLES = {"N": "N*(1 - N/K) - N*P/(1 + N)", "P": "0.6*N*P/(1 + N) - 0.3*P"}, {"N": 1, "P": 0.5}
STIFF = (
    {"N": "N*(1 - N/K) - N*S", "S": "1e5*(H - N*S) + 0.6*H - 0.3*S", "H": "1e5*(N*S - H) - 0.3*H"},
    {"N": 1, "S": 0.5, "H": 0},
)
DELAY = {"N": "2*K*N(t - 4)*exp(-N(t - 4)) - 0.5*N"}, {"N": 1}
# Each workload: its label, its model, its last time, the error to reach, and its peers.
WORK = (
    ("cycles", CYCLES, 200, 1e-8, lambda: [Heyoka(width) for width in (4, 8, 16)]),
    ("stiff", STIFF, 100, 1e-5, lambda: [RoadRunner(*STIFF)]),
    ("delay", DELAY, 100, 1e-5, lambda: [Jitcdde()]),
)


class Hpgen:
    """With its default method, so the stiff model pays for being found stiff."""

    name = "hpgen"

    def __init__(self, equations, initial):
        spec = {"time": "continuous", "variables": initial, "parameters": {"K": 1}, "equations": equations}
        self.model = hpgen.load(spec)

    def __call__(self, capacities, until, tolerance):
        run = self.model.simulate(until, dt=until, params={"K": capacities}, rtol=tolerance, threads=1)
        return run["N"][:, -1]


def error_of(side, until, tolerance, exact):
    try:
        return abs(side(CAPACITIES, until, tolerance) / exact - 1).max()
    except RuntimeError:  # A peer may give up at a loose tolerance.
        return np.inf


def loosest(side, until, exact, asked):
    """The reference is hpgen's own, so a peer that reaches the error also confirms it."""
    for tolerance in TOLERANCES:
        if (error := error_of(side, until, tolerance, exact)) <= asked:
            return tolerance, error
    raise SystemExit(f"{side.name} does not reach {asked:g}")


def draw(axes, label, sides, until, exact):
    for side in sides:
        tolerances = TOLERANCES[4:33:4]
        errors = [error_of(side, until, tolerance, exact) for tolerance in tolerances]
        seconds = machine.best_seconds([partial(side, CAPACITIES, until, own) for own in tolerances], 7)
        axes.loglog(errors, np.array(seconds) / len(CAPACITIES) * 1e6, "o-", label=side.name.split(",")[0])
    axes.set(title=label, xlabel="largest relative error")
    axes.yaxis.set(major_formatter="{x:g}", minor_formatter="{x:g}" if label == "cycles" else "")
    axes.legend(frameon=False)


def main(figure_path=None):
    from matplotlib.figure import Figure

    machine.describe("heyoka", "libroadrunner", "jitcdde")
    machine.print_head(
        "work", "hpgen: rtol, error", "µs a point", "peer: tolerance, error", "µs a point", "times as fast"
    )
    figure = Figure((9, 3.1), layout="constrained")
    for axes, (label, model, until, asked, peers) in zip(figure.subplots(1, 3), WORK, strict=True):
        sides = [Hpgen(*model), *peers()]
        exact = sides[0](CAPACITIES, until, 1e-14)
        settings = [loosest(side, until, exact, asked) for side in sides]
        calls = [partial(side, CAPACITIES, until, own[0]) for side, own in zip(sides, settings, strict=True)]
        micros = np.array(machine.best_seconds(calls, ROUNDS)) / len(CAPACITIES) * 1e6
        best = 1 + int(micros[1:].argmin())
        ours, theirs = ("{:.1e}, {:.1e}".format(*settings[k]) for k in (0, best))
        ratio = micros[best] / micros[0]
        machine.print_row(
            label,
            ours,
            f"{micros[0]:.1f}",
            f"{sides[best].name}: {theirs}",
            f"{micros[best]:.1f}",
            f"{ratio:.1f}",
        )
        if figure_path:
            draw(axes, label, [sides[0], sides[best]], until, exact)
    if figure_path:
        figure.axes[0].set_ylabel("microseconds a point")
        figure.savefig(figure_path, dpi=90)


if __name__ == "__main__":
    main(*sys.argv[1:])
