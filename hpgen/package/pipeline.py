"""The whole way from a spec to a model, or to a generated package."""

import os
import warnings
from pathlib import Path

from hpgen.model import Model
from hpgen.model.source import Source
from hpgen.package.files import generated_files, write_package
from hpgen.runtime.units import KernelKey
from hpgen.spec.text import SPEC, SpecSource, spec_text


def load(spec: SpecSource) -> Model:
    """The model of a spec, given as a path or a dict. It is compiled into the user's cache."""
    source = _read(spec)
    model = Model(source)
    model._kernels.library("start")
    return model


def build(spec: SpecSource, out: str | os.PathLike[str] = "generated", *, pdf: bool = False) -> Path:
    """Write the package OUT/NAME, with its Python module, C source and report, and give its path."""
    source = _read(spec)
    model, folder = Model(source), Path(out) / source.description.name
    generated_files(folder)  # A folder that is someone else's is refused before any work.
    texts, figures = source.cached("package", lambda: _generate(source, model))
    model._kernels.library("start")
    # Nothing is written until every stage has passed, so a failure leaves the last build whole.
    write_package(folder, source.description, texts, {name: bytes.fromhex(f) for name, f in figures.items()})
    if pdf:
        from hpgen.report.pdf import make_pdf

        make_pdf(folder / "report.tex", list(figures))
    return folder


def _generate(source: Source, model: Model) -> tuple[dict[str, str], dict[str, str]]:
    """Each stage of a build in turn. It gives a package's texts and its figures, by their file names."""
    from hpgen.codegen.python_source import python_module
    from hpgen.report.analyses import analyse
    from hpgen.report.figures import report_figures
    from hpgen.report.writing import report_tex

    spec, description = source.spec, source.description
    steppers = [KernelKey(method) for method, refusal in description.methods.items() if not refusal]
    c_files = source.c_files(("start", "rhs", "jacobian", *steppers))
    module = python_module(spec, description)
    derivation = model.derivation
    analyses = analyse(model._kernels, derivation)
    report = report_tex(derivation, analyses)
    figures = report_figures(derivation, analyses)
    texts = c_files | {"__init__.py": module, SPEC: source.text.text, "report.tex": report}
    return texts, {name: content.hex() for name, content in figures.items()}


def _read(spec: SpecSource) -> Source:
    source = Source(spec_text(spec))
    if source.description.noise and (idle := source.cached("idle noise", lambda: source.spec.idle_noise)):
        cause = f"no equation uses the noise {', '.join(idle)}"
        warnings.warn(f"{source.text.file or 'spec'}: {cause}: add its term, or remove it", stacklevel=3)
    return source
