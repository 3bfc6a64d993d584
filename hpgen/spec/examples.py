"""The specs that ship with hpgen, and new specs that start from them."""

import re
from pathlib import Path

from hpgen.errors import InputError, suggest

SCHEMA = Path(__file__).parents[1] / "spec.schema.json"
_OF_THE_EXAMPLE = ("name", "title", "source", "notes", "claims")
_GUIDES = {
    "time": "With `discrete` the equations give the next generation; with `continuous`, the time derivative.",
    "variables": "Each has an initial value; `H: 5` will do. Add `domain: real` to one that may be negative.",
    "parameters": "Each has a default, and is positive unless `domain:` says nonnegative or real.\n"
    "One with a `range` is followed for bifurcations in the report.",
    "assume": "Facts about the parameters, which derivations and claims take for granted.",
    "definitions": "Named terms, and functions such as `f(x): exp(-a*x)`.",
    "noise": "Independent sources of white noise, for use in the equations.",
    "equations": "One for each variable. Write every * and use ^ for powers. A delay is `x(t - tau)`.",
}
_OPTIONAL = {
    "definitions": "definitions:\n  f(x): exp(-x)",
    "noise": "noise: [xi]",
    "claims": "claims:\n  - label: Theorem 1\n    claim: the positive equilibrium is stable",
}


def example_paths() -> dict[str, Path]:
    # A wheel holds them within the package, and a checkout beside it.
    folder = next(filter(Path.is_dir, (SCHEMA.with_name("example_specs"), SCHEMA.parents[1] / "specs")))
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def example_text(name: str) -> str:
    if (stem := name.removesuffix(".yaml")) not in (paths := example_paths()):
        raise InputError(f"there is no example {name}: {suggest(stem, paths)}")
    return paths[stem].read_text("utf-8")


def _commented(text: str) -> str:
    return "".join(f"# {line}\n" for line in text.splitlines())


def new_spec(path: Path, example: str) -> None:
    """Writes the example's model with a guide to each section. It never replaces a file."""
    blocks = re.split(r"(?m)^(?=\w)", example_text(example))
    sections = {block.partition(":")[0]: block for block in blocks if block}
    text = _commented(f"Started from the example {example}. Edit it, and then run hpgen build on this file.")
    text += "title: My model\n"
    for key, block in sections.items():
        if key not in _OF_THE_EXAMPLE:
            text += ("\n" + _commented(_GUIDES[key]) if key in _GUIDES else "") + block
    unused = [block for key, block in _OPTIONAL.items() if key == "claims" or key not in sections]
    text += "\n" + _commented("\n".join(["Further sections, if you need them:", *unused]))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as stream:
            stream.write(text)
    except OSError as error:
        cause = "it exists already" if path.exists() else error.strerror
        raise InputError(f"cannot write {path} ({cause}): choose another name") from None
