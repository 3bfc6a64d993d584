"""Stores what users of a release have on their disks: python tests/releases/store.py COMMIT.zip

Run it with that release as the `hpgen` that Python imports. test_releases.py opens every archive here.
"""

import json
import os
import pickle
import sys
import tempfile
import zipfile
from contextlib import chdir
from pathlib import Path

import hpgen

SPECS = {
    "hosts": """time: discrete
variables: {H: 10, P: 5}
parameters: {r: 1.5, K: 20, a: {value: 0.1, range: [0.03, 0.25]}}
definitions:
  f(x): exp(-a*x)
equations:
  H: H*exp(r*(1 - H/K))*f(P)
  P: H*(1 - f(P))
claims:
  - label: Theorem 1
    claim: (K, 0) is stable if r < 2 and a*K < 1
""",
    "blowflies": """time: continuous
variables: {N: 1.2}
parameters: {b: 2, d: 0.5, tau: 1, s: 0.02}
noise: [xi]
equations:
  N: b*N(t - tau)*exp(-N(t - tau)) - d*N + s*N*xi
""",
}
# Names that are free today, and that a later release may want for itself.
CLASHING = """time: continuous
variables: {sinh: 1}
parameters: {log10: 2, cosh: 0.5}
definitions:
  atan(x): x/(1 + x)
equations:
  sinh: log10*atan(sinh) - max(cosh*sinh, 0)
"""


def store(archive):
    for name, text in SPECS.items():
        Path(f"{name}.yaml").write_text(text)
        hpgen.build(f"{name}.yaml", ".")
    Path("clashing.yaml").write_text(CLASHING)
    sys.path.insert(0, os.getcwd())
    import program

    results = program.results()
    for name, result in results.items():
        result.save(f"{name}.npz")
    loaded = hpgen.load("hosts.yaml")
    Path("answers.json").write_text(json.dumps(program.answers(), indent=1))
    packaged = hpgen.open_package("hosts/__init__.py")
    pickles = {"results": results, "packaged_model": packaged, "loaded_model": loaded}
    pickles["derivation"] = derivation = hpgen.load("hosts.yaml").derivation
    derivation.characteristic_polynomial  # noqa: B018
    pickles["switched_derivation"] = hpgen.load("clashing.yaml").derivation
    pickles["blocks"] = loaded.derivation.equilibria[1].blocks
    for name, item in pickles.items():
        Path(f"{name}.pickle").write_bytes(pickle.dumps(item))
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_LZMA) as stored:
        for path in sorted(Path().rglob("*")):
            if path.is_file() and path.suffix not in (".pyc", ".pdf"):
                stored.write(path)


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        store(target)
