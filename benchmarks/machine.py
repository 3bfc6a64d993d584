"""What every benchmark shares. Import it first: HPGEN_SIMD=avx2 then holds the peers to AVX2 too."""

import os
import platform
import time
from importlib.metadata import version
from pathlib import Path

if os.environ.get("HPGEN_SIMD") == "avx2":
    os.environ.setdefault("NUMBA_CPU_NAME", "haswell")
    os.environ.setdefault("NPY_DISABLE_CPU_FEATURES", "X86_V4 AVX512_ICL AVX512_SPR")
    os.environ.setdefault("XLA_FLAGS", "--xla_cpu_max_isa=AVX2")

ROOT = Path(__file__).parents[1]
SPECS = ROOT / "specs"


def describe(*packages):
    from hpgen.native.cpu import instruction_set, usable_cores

    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    name = next(
        (line.split(": ")[1] for line in lines if line.startswith("model name")), platform.processor()
    )
    versions = ", ".join(f"{package} {version(package)}" for package in packages)
    print(f"{name}, {usable_cores()} cores, {instruction_set()}")
    print(f"Python {platform.python_version()}, {versions}\n")


def best_seconds(calls, rounds):
    """The calls take turns, so that a busy moment of the machine hits all alike."""
    best = [float("inf")] * len(calls)
    for _ in range(rounds):
        for k, call in enumerate(calls):
            start = time.perf_counter()
            result = call()
            best[k] = min(best[k], time.perf_counter() - start)
            del result
    return best


def print_row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def print_head(*names):
    print_row(*names)
    print_row(*["---"] * len(names))


def competition_spec(count, reach):
    """A Ricker map in which each species meets those up to `reach` places away."""
    species = range(1, count + 1)
    met = {i: [j for j in species if abs(i - j) <= reach] for i in species}
    effects = {f"a{i}_{j}": 1 if i == j else (i + 2 * j) / (4 * count**2) for i in species for j in met[i]}
    crowding = {i: " - ".join(f"a{i}_{j}*x{j}" for j in met[i]) for i in species}
    return {
        "time": "discrete",
        "variables": {f"x{i}": 0.5 for i in species},
        "parameters": {f"r{i}": 1 for i in species} | effects,
        "equations": {f"x{i}": f"x{i}*exp(r{i} - {crowding[i]})" for i in species},
    }
