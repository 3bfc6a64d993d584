"""The whole way from a spec to a model, or to a generated package."""

import os
import warnings
from pathlib import Path

from hpgen.model import Model
from hpgen.model.source import Source
from hpgen.package.files import generated_files, write_package
from hpgen.runtime.shared_help import with_shared_help
from hpgen.runtime.units import KernelKey
from hpgen.spec.text import SPEC, SpecSource, spec_text


@with_shared_help
def load(spec: SpecSource) -> Model:
    """Read a spec, and give its model, ready to run.

    The model is compiled into your cache, and nothing is written anywhere else. On the command line,
    ``hpgen examples`` lists some specs to start from.

    Parameters
    ----------
    $spec

    Returns
    -------
    Model
        The model, whose calls simulate and analyse it.

    Raises
    ------
    SpecError
        If the spec has faults. The message lists all of them.
    BuildError
        If the model cannot be compiled.

    Examples
    --------
    A model in discrete time gives the next generation of each variable:

    $logistic
    >>> model.simulate(2)["x"].round(4).tolist()
    [0.2, 0.4, 0.6]

    A model in continuous time gives the time derivatives. This one has a delay and a source of noise:

    $hutchinson
    >>> model
    <Model hutchinson: a flow of N with r=1, tau=1, sigma=0.1>
    """
    source = _read(spec)
    model = Model(source)
    model._kernels.library("start")
    return model


@with_shared_help
def build(spec: SpecSource, out: str | os.PathLike[str] = "generated", *, pdf: bool = False) -> Path:
    """Write a model out as a package, with a Python module, the C source and a LaTeX report.

    Every call of `Model` is a function of that package. A rebuild keeps the files that you added, and sets
    one that you edited aside as NAME.bak. A build that fails leaves the last one whole.

    Parameters
    ----------
    $spec
    out : str or path, default "generated"
        The folder in which the package is made, as a folder with the name of the model.
    pdf : bool, default False
        Whether to typeset report.tex as report.pdf too, which needs TeX.

    Returns
    -------
    pathlib.Path
        The folder of the package.

    Raises
    ------
    SpecError
        If the spec has faults.
    InputError
        If the package's folder holds files, and hpgen did not generate it.
    BuildError
        If the compiler, TeX or the file system fails.

    Examples
    --------
    >>> import hpgen
    >>> spec = {"name": "growth", "time": "discrete", "variables": {"x": 1}, "equations": {"x": "2*x"}}
    >>> hpgen.build(spec, out="examples_of_hpgen").as_posix()
    'examples_of_hpgen/growth'
    >>> from examples_of_hpgen import growth
    >>> growth.simulate(3)["x"].tolist()
    [1.0, 2.0, 4.0, 8.0]
    """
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
