"""hpgen's `simulate` against Numba, side by side in one run: python benchmarks/simulate.py

HPGEN_SIMD=avx2 holds both to AVX2. Each time is the best of several, with the two sides taking turns.
"""

import warnings
from concurrent.futures import ThreadPoolExecutor

import machine
import numpy as np
from peers import numba_orbits

import hpgen
from hpgen.native.cpu import usable_cores

POINTS, STEPS, LONG, DT = 4096, 5000, 5_000_000, 0.01
ROUNDS = 7


def race(label, total_steps, ours, theirs, agree):
    agree(ours(), theirs())
    hpgen_ns, numba_ns = (
        seconds / total_steps * 1e9 for seconds in machine.best_seconds([ours, theirs], ROUNDS)
    )
    machine.print_row(label, f"{hpgen_ns:.2f}", f"{numba_ns:.2f}", f"{numba_ns / hpgen_ns:.2f}")


def race_allee(label, rates, steps, every):
    model = hpgen.load(machine.SPECS / "allee.yaml")
    settled = (rates > 1) & (rates < 3)  # Beyond, orbits are chaotic and rounding parts them.

    def agree(run, peer):
        np.testing.assert_allclose(run["H"][settled], peer[0, settled], rtol=1e-9)

    race(
        f"`allee`, {label}",
        len(rates) * steps,
        lambda: model.simulate(steps, params={"r": rates}, every=every),
        lambda: numba_orbits.allee(rates, steps, every),
        agree,
    )


def race_delay(label, pool, paths, steps, every):
    model = hpgen.load(machine.SPECS / "hyperparasitism_delay.yaml")

    def agree(run, peer):
        ours, theirs = (array[:, -1] if paths > 1 else array[0] for array in (run["y"], peer[1]))
        np.testing.assert_allclose([ours.mean(), ours.std()], [theirs.mean(), theirs.std()], rtol=0.08)

    race(
        f"`hyperparasitism_delay`, {label}",
        paths * steps,
        lambda: model.simulate(steps * DT, dt=DT, paths=paths, every=every, seed=1),
        lambda: numba_orbits.hyperparasitism_delay(pool, usable_cores(), paths, DT, steps, every),
        agree,
    )


def main():
    warnings.simplefilter("ignore", hpgen.StatusWarning)
    machine.describe("numba")
    machine.print_head("work", "hpgen, ns a step", "Numba, ns a step", "times as fast")
    rates = np.linspace(0.5, 3.5, POINTS)
    race_allee("last state", rates, STEPS, STEPS)
    race_allee("every state", rates, STEPS, 1)
    race_allee("one orbit", np.array([2.0]), LONG, 100)
    race_allee("one chaotic orbit", np.array([3.5]), LONG, 100)
    with ThreadPoolExecutor(usable_cores()) as pool:
        race_delay("last state", pool, POINTS, STEPS, STEPS)
        race_delay("every state", pool, POINTS, STEPS, 1)
        race_delay("one path", pool, 1, LONG, 100)


if __name__ == "__main__":
    main()
