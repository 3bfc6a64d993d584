"""The verbs that turn specs into packages and derivations."""

from pathlib import Path
from typing import Annotated

import typer

import hpgen
from hpgen.cli.options import SpecPath
from hpgen.cli.output import BAD_INPUT, FAILED, complain
from hpgen.model.source import Source
from hpgen.spec.text import spec_text


def build(
    specs: Annotated[list[Path], typer.Argument(help="YAML specs.", metavar="SPEC...", show_default=False)],
    out: Annotated[Path, typer.Option("-o", "--out", metavar="FOLDER", help="Where the packages go.")] = Path(
        "generated"
    ),
    pdf: Annotated[bool, typer.Option("--pdf", help="Typeset the report too; this needs TeX.")] = False,
) -> None:
    """Write the package OUT/NAME of each spec: Python module, C source and report.tex."""
    status = 0
    owners: dict[str, Path] = {}
    for spec in specs:
        try:
            name = Source(spec_text(spec)).description.name
            if not owners.setdefault(name, spec).samefile(spec):
                raise hpgen.InputError(f"{spec} and {owners[name]} are both named {name}: change one `name:`")
            folder = hpgen.build(spec, out, pdf=pdf)
        except hpgen.HpgenError as error:
            complain(str(error))
            status = max(status, BAD_INPUT if isinstance(error, hpgen.InputError) else FAILED)
        else:
            print(f"Built {folder}, with the report {folder / ('report.pdf' if pdf else 'report.tex')}")
    raise typer.Exit(status)


def derive(spec: SpecPath) -> None:
    """Print the equilibria, Jacobians and conditions of stability."""
    source = Source(spec_text(spec))
    print(source.cached("derivation", lambda: str(hpgen.Model(source).derivation)), end="")
