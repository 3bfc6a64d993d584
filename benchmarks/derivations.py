"""How far the algebra gets on published models: python benchmarks/derivations.py [NAME ...]

Each model of published.yaml is derived in a new process with an empty cache. The peer of its time is
`import sympy` in the same run.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from machine import ROOT, print_head, print_row
from ruamel.yaml import YAML

MODELS = Path(__file__).with_name("published.yaml")
IMPORT = "import time; start = time.perf_counter(); import sympy; print(time.perf_counter() - start)"
MEASURE = """
import json, sys, time
import hpgen

model = hpgen.load(sys.argv[1])
start = time.perf_counter()
str(model.derivation)
seconds = time.perf_counter() - start
faces = model.derivation.faces
derived = not any(face.brief for face in faces) and all(
    point.form in ("closed", "scalar") for face in faces for point in face.equilibria
)
try:
    complete = model.equilibria().complete
except hpgen.HpgenError:
    complete = False
print(json.dumps([derived, complete, seconds]))
"""


def printed(script, *arguments, cache):
    environment = os.environ | {"HPGEN_CACHE": str(cache)}
    command = [sys.executable, "-c", script, *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, env=environment, check=True, stdout=subprocess.PIPE)
    return json.loads(done.stdout)


def measure(name, spec):
    """Whether the model is fully derived, whether it is proved complete, and its time against the peer's."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / f"{name}.yaml"
        path.write_text(json.dumps(spec))
        peer = min(printed(IMPORT, cache=scratch) for _ in range(3))
        derived, complete, seconds = printed(MEASURE, path, cache=Path(scratch) / "cache")
    return derived, complete, seconds, seconds / peer


def main(names):
    models = YAML(typ="safe").load(MODELS)
    if unknown := [name for name in names if name not in models]:
        sys.exit(f"{MODELS.name} has no model {', '.join(unknown)}")
    print_head("model", "variables", "fully derived", "proved complete", "seconds", "times `import sympy`")
    rows = []
    for name in names or models:
        derived, complete, seconds, ratio = measure(name, models[name])
        rows.append((derived, complete, ratio))
        marks = ["yes" if mark else "no" for mark in (derived, complete)]
        print_row(name, str(len(models[name]["variables"])), *marks, f"{seconds:.2f}", f"{ratio:.1f}")
    derived, complete, ratios = zip(*rows, strict=True)
    print(f"\nOf {len(rows)} models, {sum(derived)} are fully derived and {sum(complete)} proved complete.")
    print(f"The slowest takes {max(ratios):.1f} times as long as `import sympy`.")


if __name__ == "__main__":
    main(sys.argv[1:])
