"""How the cost grows with the number of species: python benchmarks/species.py

Each model is loaded into an empty cache. The peer of each size is the same web with ten species.
"""

import os
import tempfile
import time

import numpy as np
from machine import competition_spec, print_head, print_row

import hpgen

POINTS, STEPS = 256, 2000


def main():
    os.environ["HPGEN_CACHE"] = (cache := tempfile.TemporaryDirectory()).name
    hpgen.load(competition_spec(1, 1))
    print_head("web", "terms", "first load, s", "times ten's", "ns a step", "times ten's", "ns a term")
    for label, reach in (("neighbours", 1), ("all interacting", 100)):
        base = None
        for count in (10, 100):
            spec, start = competition_spec(count, reach), time.perf_counter()
            model = hpgen.load(spec)
            loading, best = time.perf_counter() - start, np.inf
            for _ in range(3):
                start = time.perf_counter()
                model.simulate(STEPS, every=STEPS, params={"r1": np.linspace(0.5, 1, POINTS)})
                best = min(best, (time.perf_counter() - start) * 1e9 / POINTS / STEPS)
            base, terms = base or (loading, best), len(spec["parameters"])
            figures = loading, loading / base[0], best, best / base[1], best / terms
            print_row(f"{count} species, {label}", f"{terms:,}", *(f"{value:,.1f}" for value in figures))
    cache.cleanup()


if __name__ == "__main__":
    main()
