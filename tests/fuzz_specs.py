"""What the fuzzers feed the reader. A long run: python tests/fuzz_specs.py CORPUS -max_total_time=600"""

import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

PREFIX = "time: discrete\nvariables: {x: 1, y: 2}\nparameters: {r: 2, n: 1}\nnoise: [w]\n"


def read(content, path):
    """The spec, or None if it is refused. Any other error escapes."""
    from hpgen import SpecError
    from hpgen.codegen.describe import describe
    from hpgen.spec.reader import read_spec
    from hpgen.spec.text import spec_text

    path.write_bytes(content)
    with suppress(SpecError), warnings.catch_warnings(action="ignore"):
        describe(spec := read_spec(spec_text(path)))
        return spec
    return None


def with_equation(text):
    return f"{PREFIX}definitions: {{'f(s)': s^2}}\nequations:\n  y: x\n  x: >-\n    {text}\n".encode()


def with_claim(text):
    return f"{PREFIX}equations: {{x: r*x, y: x}}\nclaims:\n- label: A\n  claim: >-\n    {text}\n".encode()


def main():
    import atheris

    with atheris.instrument_imports(include=["hpgen"]):
        import hpgen.spec.reader  # noqa: F401

    def one(data):
        wrap = {b"=": with_equation, b"?": with_claim}.get(data[:1])
        read(wrap(data[1:].decode(errors="ignore")) if wrap else data, Path(folder, "fuzzed.yaml"))

    with tempfile.TemporaryDirectory() as folder:
        atheris.Setup(sys.argv, one)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
