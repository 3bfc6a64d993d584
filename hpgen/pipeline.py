"""The whole way from a spec to a model, or to a generated package."""

import os
import warnings
from pathlib import Path

from hpgen.model import Model
from hpgen.package import generated_files, write_package
from hpgen.sources import Sources
from hpgen.spec_text import SPEC, SpecSource, spec_text


def _sources(spec: SpecSource) -> Sources:
    sources = Sources(spec_text(spec))
    if sources.description().noise and (idle := sources.idle_noise()):
        cause = f"no equation uses the noise {', '.join(idle)}"
        warnings.warn(f"{sources.text.file or 'spec'}: {cause}: add its term, or remove it", stacklevel=3)
    return sources


def load(spec: SpecSource) -> Model:
    """The model of a spec, given as a path or a dict. It is compiled into the user's cache."""
    model = Model(_sources(spec))
    model._kernels.library("start")
    return model


def build(spec: SpecSource, out: str | os.PathLike[str] = "generated", *, pdf: bool = False) -> Path:
    """Write the package OUT/NAME, with its Python module, C source and report, and give its path."""
    sources = _sources(spec)
    description = sources.description()
    folder = Path(out) / description.name
    generated_files(folder)

    schemes = [method for method, refusal in description.methods.items() if not refusal]
    files = sources.c_files(("start", "rhs", "jacobian", *schemes))
    files["__init__.py"] = sources.python_module()
    files[SPEC] = sources.text.text
    files["report.tex"], figures = sources.report(model := Model(sources))
    model._kernels.library("start")

    # Nothing is written until every stage has passed, so a failure leaves the last build whole.
    write_package(folder, description, files, figures)
    if pdf:
        from hpgen.tex import make_pdf

        make_pdf(folder / "report.tex", list(figures))
    return folder
