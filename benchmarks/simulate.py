"""hpgen's `simulate` against Numba, side by side in one run: python benchmarks/simulate.py

HPGEN_SIMD=avx2 holds both to AVX2. Each time is the best of several, with the two sides taking turns.
"""

import os
import platform
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

if os.environ.get("HPGEN_SIMD") == "avx2":
    os.environ.setdefault("NUMBA_CPU_NAME", "haswell")

import numba
import numba_peers
import numpy as np

import hpgen
from hpgen.native.cpu import instruction_set, usable_cores

SPECS = Path(__file__).parents[1] / "specs"
POINTS, STEPS, LONG, DT = 4096, 5000, 5_000_000, 0.01
ROUNDS = 7


def race(label, total_steps, ours, theirs, agree):
    agree(ours(), theirs())
    best = [np.inf, np.inf]
    for _ in range(ROUNDS):
        for side, call in enumerate((ours, theirs)):
            start = time.perf_counter()
            result = call()
            best[side] = min(best[side], time.perf_counter() - start)
            del result
    hpgen_ns, numba_ns = (seconds / total_steps * 1e9 for seconds in best)
    print(f"| {label} | {hpgen_ns:.2f} | {numba_ns:.2f} | {numba_ns / hpgen_ns:.2f} |", flush=True)


def race_allee(label, rates, steps, every):
    model = hpgen.load(SPECS / "allee.yaml")
    settled = (rates > 1) & (rates < 3)  # Beyond, orbits are chaotic and rounding parts them.

    def agree(run, peer):
        np.testing.assert_allclose(run["H"][settled], peer[0, settled], rtol=1e-9)

    race(
        f"`allee`, {label}",
        len(rates) * steps,
        lambda: model.simulate(steps, params={"r": rates}, every=every),
        lambda: numba_peers.allee(rates, steps, every),
        agree,
    )


def race_delay(label, pool, paths, steps, every):
    model = hpgen.load(SPECS / "hyperparasitism_delay.yaml")

    def agree(run, peer):
        ours, theirs = (array[:, -1] if paths > 1 else array[0] for array in (run["y"], peer[1]))
        np.testing.assert_allclose([ours.mean(), ours.std()], [theirs.mean(), theirs.std()], rtol=0.08)

    race(
        f"`hyperparasitism_delay`, {label}",
        paths * steps,
        lambda: model.simulate(steps * DT, dt=DT, paths=paths, every=every, seed=1),
        lambda: numba_peers.hyperparasitism_delay(pool, usable_cores(), paths, DT, steps, every),
        agree,
    )


def processor():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next(
        (line.split(": ")[1] for line in lines if line.startswith("model name")), platform.processor()
    )


def main():
    warnings.simplefilter("ignore", hpgen.StatusWarning)
    print(f"{processor()}, {usable_cores()} cores, {instruction_set()}; Numba {numba.__version__}\n")
    print("| work | hpgen, ns a step | Numba, ns a step | times as fast |\n| --- | --- | --- | --- |")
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
