"""How long a user waits, each time in a new process: python benchmarks/waiting.py

The peer of a wait is `import numpy` in the same run.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from machine import ROOT, competition_spec, print_head, print_row

import hpgen

SEEDS = ("allee", "beddington", "refuge", "stocking_ricker", "hyperparasitism_noise", "hyperparasitism_delay")


def seconds(*arguments, cache, rounds=1):
    best = float("inf")
    for _ in range(rounds):
        start = time.perf_counter()
        environment = os.environ | {"HPGEN_CACHE": str(cache)}
        subprocess.run(
            [sys.executable, *arguments], cwd=ROOT, env=environment, check=True, capture_output=True
        )
        best = min(best, time.perf_counter() - start)
    return best


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "dense.yaml").write_text(json.dumps(competition_spec(10, 10)))

        def build(spec, rounds=1):
            return seconds(
                "-m", "hpgen", "build", spec, "--out", folder, cache=folder / "builds", rounds=rounds
            )

        def loaded(name, call=""):
            script = f"import hpgen; hpgen.load('specs/{name}.yaml'){call}"
            return seconds("-c", script, cache=folder / "loads")

        peer = seconds("-c", "import numpy", cache=folder, rounds=9)
        rows = {
            "`import numpy`": peer,
            "`from generated import allee`": seconds(
                "-c", "from generated import allee", cache=folder, rounds=9
            ),
            "`hpgen.load` of a new spec, `allee`": loaded("allee"),
            "first `hpgen build`, `allee`": build("specs/allee.yaml"),
            "`hpgen build`, unchanged": build("specs/allee.yaml", 3),
            "first `hpgen build`, slowest of the other papers' models": max(
                build(f"specs/{s}.yaml") for s in SEEDS
            ),
            "first `hpgen build`, ten species, all interacting": build(folder / "dense.yaml"),
            "`hpgen bifurcations`, once compiled, slowest range of the papers' models": max(
                seconds("-m", "hpgen", "bifurcations", f"specs/{s}.yaml", entry.name, cache=folder / "builds")
                for s in SEEDS
                for entry in hpgen.load(ROOT / f"specs/{s}.yaml")._description.parameters
                if entry.range
            ),
            "`hpgen check`, slowest of the papers' models": max(
                seconds("-c", f"import hpgen; hpgen.load('specs/{s}.yaml').check()", cache=folder / "checks")
                for s in (
                    "allee",
                    "beddington",
                    "refuge",
                    "stocking",
                    "hyperparasitism",
                    "hyperparasitism_delay",
                )
            ),
            "`hpgen equilibria` with the proof, slowest of the papers' models": max(
                seconds("-m", "hpgen", "equilibria", f"specs/{s}.yaml", cache=folder / "builds")
                for s in SEEDS
            ),
        }
    print_head("wait", "seconds", "times `import numpy`")
    for label, taken in rows.items():
        print_row(label, f"{taken:.2f}", f"{taken / peer:.1f}")


if __name__ == "__main__":
    main()
