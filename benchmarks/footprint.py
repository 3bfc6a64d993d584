"""Cold starts, memory at ten times the size, and the wait after Ctrl-C: python benchmarks/footprint.py"""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

from machine import SPECS, print_head, print_row

import hpgen

HERE = Path(__file__).parent
DIAGRAM = "np.linspace(0.5, 3.2, 1024), 1.5, 1000, 200"
HPGEN = (
    f"import hpgen; hpgen.load({str(SPECS / 'beddington.yaml')!r})"
    ".orbit_diagram('r', np.linspace(0.5, 3.2, 1024), transient=1000, keep=200)"
)
PEERS = {
    "Numba": f"from peers.with_numba import Numba; Numba(1).diagram({DIAGRAM})",
    "NumPy": f"from peers.with_arrays import NumPy; NumPy().diagram({DIAGRAM})",
    "JAX": f"from peers.with_arrays import Jax; Jax().diagram({DIAGRAM})",
    "pynamicalsys": f"from peers.with_pynamicalsys import Pynamicalsys; Pynamicalsys().diagram({DIAGRAM})",
}


def run(script, **environment):
    """Seconds, and what it printed."""
    start = time.perf_counter()
    command = [sys.executable, "-c", f"import numpy as np; {script}"]
    printed = subprocess.check_output(command, cwd=HERE, env=os.environ | environment, text=True)
    return time.perf_counter() - start, printed


def cold_starts():
    rounds = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as cache:
            ours = [run(HPGEN, HPGEN_CACHE=cache)[0] for _ in range(2)]
        rounds.append([*ours, *(run(script)[0] for script in PEERS.values())])
    best = list(map(min, zip(*rounds, strict=True)))
    print_head("first orbit diagram", "seconds", "times hpgen's first")
    for label, seconds in zip(("hpgen, empty cache", "hpgen, again", *PEERS), best, strict=True):
        print_row(label, f"{seconds:.2f}", f"{seconds / best[0]:.2f}")


def peak_megabytes(spec, call):
    """The first run fills the cache, so that the second loads no compiler and no sympy."""
    script = f"import hpgen, resource; hpgen.load({str(SPECS / spec)!r}).{call}; "
    script += "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    return min(int(run(script)[1]) for _ in range(2)) / (2**20 if sys.platform == "darwin" else 2**10)


def memory():
    grid = "np.linspace(1, 3, 64)"
    calls = {
        "ensemble, by paths": ("hyperparasitism_delay.yaml", "ensemble(50, paths=10_000*{})"),
        "ensemble, by steps": ("hyperparasitism_delay.yaml", "ensemble(50*{}, paths=10_000)"),
        "Lyapunov spectra, by steps": ("beddington.yaml", f"lyapunov(500_000*{{}}, params=dict(r={grid}))"),
        "chart, by steps": ("beddington.yaml", f"chart(dict(r={grid}, b={grid}), until=10_000*{{}})"),
    }
    print_head("peak memory of the process", "MB", "MB at ten times the size", "ratio")
    for label, (spec, call) in calls.items():
        small, large = (peak_megabytes(spec, call.format(times)) for times in (1, 10))
        print_row(label, f"{small:.0f}", f"{large:.0f}", f"{large / small:.2f}")


def interruption():
    model, sent = hpgen.load(SPECS / "beddington.yaml"), []
    model.lyapunov(10)
    threading.Timer(
        0.5, lambda: (sent.append(time.perf_counter()), os.kill(os.getpid(), signal.SIGINT))
    ).start()
    try:
        model.lyapunov(10**13, progress=False)
    except KeyboardInterrupt:
        print(f"One endless orbit stopped {time.perf_counter() - sent[0]:.3f} s after Ctrl-C.")


if __name__ == "__main__":
    for part in (cold_starts, memory, interruption):
        part()
        print()
