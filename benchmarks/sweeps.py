"""The sweeps against every peer that can do them, in one run: python benchmarks/sweeps.py"""

import warnings
from functools import partial

import machine
import numpy as np
from peers.formulas import DT
from peers.with_arrays import CORES, Diffrax, Jax, NumPy
from peers.with_numba import Numba
from peers.with_pynamicalsys import Pynamicalsys

import hpgen

ROUNDS = 5
PATHS, STEPS, EVERY = 16_384, 10_000, 20


class Hpgen:
    def __init__(self, threads=None):
        self.threads = threads
        self.models = {name: hpgen.load(machine.SPECS / f"{name}.yaml") for name in ("allee", "beddington")}
        self.noisy = [
            hpgen.load(machine.SPECS / f"hyperparasitism_{name}.yaml") for name in ("delay", "noise")
        ]

    def diagram(self, rates, b, transient, keep):
        options = {"transient": transient, "keep": keep, "params": {"b": b}, "threads": self.threads}
        return self.models["beddington"].orbit_diagram("r", rates, **options)["H"]

    def chart(self, rates, bs, transient, steps):
        return (
            self.models["beddington"]
            .chart({"r": rates, "b": bs}, transient=transient, until=steps, threads=self.threads)
            .exponent
        )

    def basins(self, hosts, parasitoids, steps):
        found = self.models["allee"].basins({"H": hosts, "P": parasitoids}, until=steps, threads=self.threads)
        lasting = [np.nan if item.kind == "diverged" else not item.extinct for item in found.attractors]
        return np.array(lasting)[found.labels]

    def ensemble(self, paths, steps, every, which=0):
        found = self.noisy[which].ensemble(steps * DT, paths=paths, every=every, seed=1, threads=self.threads)
        return np.diag(found.stationary.covariance)

    def undelayed_ensemble(self, paths, steps, every):
        return self.ensemble(paths, steps, every, 1)


def mostly_close(share, **tolerance):
    """Chaotic orbits part by rounding, so only a share of the points can agree."""
    return lambda ours, theirs: np.isclose(ours, theirs, **tolerance).mean() >= share


# Each workload: its label, its call, its arguments, its steps, and the test of agreement.
# Exponents over 500 steps differ by some 1/500 with the direction in which the tangent vector starts.
WORK = (
    (
        "orbit diagram",
        "diagram",
        (np.linspace(0.5, 3.2, 16384), 1.5, 4000, 200),
        16384 * 4200,
        mostly_close(0.75, rtol=1e-6),
    ),
    (
        "chart",
        "chart",
        (np.linspace(0.5, 3.2, 512), np.linspace(0, 3, 512), 500, 1000),
        512**2 * 1000,
        mostly_close(0.85, atol=5 / 500),
    ),
    (
        "basins",
        "basins",
        (np.linspace(0.01, 12, 512), np.linspace(0.01, 60, 512), 500),
        512**2 * 500,
        mostly_close(0.996),  # 0.3% of the starts become undefined, which fastmath cannot see.
    ),
    ("ensemble with delay", "ensemble", (PATHS, STEPS, EVERY), PATHS * STEPS, mostly_close(1, rtol=0.06)),
    (
        "ensemble without",
        "undelayed_ensemble",
        (PATHS, STEPS, EVERY),
        PATHS * STEPS,
        mostly_close(1, rtol=0.06),
    ),
)


def race(ours, alone, peers, label, name, arguments, steps, agree):
    calls, scales = (
        {
            "hpgen": partial(getattr(ours, name), *arguments),
            "alone": partial(getattr(alone, name), *arguments),
        },
        {},
    )
    expected = calls["hpgen"]()
    for title, peer in peers.items():
        if not hasattr(peer, name) or (title == "diffrax" and name != "undelayed_ensemble"):
            continue
        # The slowest peer runs every 16th row, and its time is scaled up.
        stride = 16 if title == "pynamicalsys" else 1
        calls[title] = partial(
            getattr(peer, name), arguments[0][::stride] if stride > 1 else arguments[0], *arguments[1:]
        )
        scales[title] = stride / (CORES if name in getattr(peer, "serial", ()) else 1)
        if not agree(expected[::stride], calls[title]()):
            raise SystemExit(f"{title} and hpgen disagree on the {label}")
    seconds = dict(zip(calls, machine.best_seconds(list(calls.values()), ROUNDS), strict=True))
    ratios = (f"{seconds[t] * scales[t] / seconds['hpgen']:.1f}" if t in scales else "" for t in peers)
    machine.print_row(
        label, f"{seconds['hpgen'] / steps * 1e9:.2f}", f"{seconds['alone'] / seconds['hpgen']:.2f}", *ratios
    )


def main():
    warnings.simplefilter("ignore", RuntimeWarning)  # Some starts of the Allee model go negative.
    machine.describe("numba", "numpy", "jax", "pynamicalsys", "diffrax")
    peers = {"Numba": Numba(1), "Numba, interleaved": Numba(16), "NumPy": NumPy(), "JAX": Jax()}
    peers |= {"pynamicalsys": Pynamicalsys(), "diffrax": Diffrax()}
    machine.print_head("work", "hpgen, ns a step", "hpgen, one core", *peers)
    ours, alone = Hpgen(), Hpgen(threads=1)
    for work in WORK:
        race(ours, alone, peers, *work)


if __name__ == "__main__":
    main()
