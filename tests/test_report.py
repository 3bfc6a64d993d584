"""Reports compile, fit the page, keep text as text, and print formulas that mean what was derived."""

import re
import subprocess

import numpy as np
import pytest
import sympy as sp
from helpers import OTHERS, SHIPPED, a_map, cli, model, need, real, signed, spec, spec_path

import hpgen
from hpgen.report.pdf import make_pdf
from hpgen.report.polish import Orientation
from hpgen.typeset.arrangement import Arrangement
from hpgen.typeset.maths_text import TextMaths
from hpgen.typeset.symbols import Symbols


def typeset(source, folder):
    """The text of the PDF."""
    need("pdflatex", "pdftotext")
    tex = hpgen.build(source, folder) / "report.tex"
    log = make_pdf(tex, [path.name for path in tex.parent.glob("report-*.pdf")])
    assert [found for found in re.findall(r"Overfull \\hbox \(([\d.]+)pt.*", log) if float(found) > 10] == []
    assert not re.search("undefined|Missing character|multiply.defined", log)
    return " ".join(subprocess.check_output(["pdftotext", tex.with_suffix(".pdf"), "-"], text=True).split())


@pytest.mark.slow
@pytest.mark.parametrize("name", SHIPPED + OTHERS)
def test_the_report_fits_the_page(name, tmp_path):
    text = typeset(spec_path(name), tmp_path)
    assert "Equilibria and their stability" in text
    assert "Figure 1" in text
    assert "unnamed" not in text or name == "sir"


@pytest.mark.slow
def test_awkward_text_and_names_stay_what_they_are(tmp_path):
    title = r"50% of H_1 & {P} \input{x} #2 $5 ~^ Müller–Weiß"
    awkward = spec(
        "continuous",
        {"prey_density": {"initial": 1, "about": title}, "λ": {"initial": 1, "latex": r"\bar{y}^{+}"}},
        {
            "prey_density": "prey_density*(beta_max - λ - prey_density)",
            "λ": "λ*(prey_density(t - 2*τ1) - _d)",
        },
        {"beta_max": 2, "_d": 1, "τ1": 0.1},
        title=title,
        source="https://example.org/" + "a_very_long_address/" * 8 + " 日本 α ≤ 2²",
    )
    assert r"50% of H_1 & {P} \input{x} #2 $5" in typeset(awkward, tmp_path)


@pytest.mark.slow
def test_a_dense_model_of_ten_species(tmp_path):
    species = range(1, 11)
    equations = {
        f"x{i}": f"x{i}*exp(r{i} - " + " - ".join(f"a{i}_{j}*x{j}" for j in species) + ")" for i in species
    }
    parameters = {f"r{i}": 1 for i in species} | {
        f"a{i}_{j}": 1 if i == j else (i + 2 * j) / 400 for i in species for j in species
    }
    text = typeset(spec("discrete", dict.fromkeys(equations, 0.5), equations, parameters), tmp_path)
    assert "more faces" in text
    assert "1024 equilibria" in text


@pytest.mark.slow
def test_long_equations_are_broken(tmp_path):
    total = " + ".join(f"w{k}*x^{k}" for k in range(1, 25))
    long = spec(
        "continuous",
        {"x": 1},
        {"x": f"exp(-({total})) - sqrt(1 + {total})*x/(2 + {total})"},
        {f"w{k}": 0.1 for k in range(1, 25)},
    )
    assert "one equilibrium" in typeset(long, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["allee", "may", "hassell_varley", "food_chain", "two_parasitoids", "leslie_gower"]
)
def test_printed_formulas_read_back_to_the_same_values(name):
    derivation = model(name).derivation
    printer = TextMaths(Arrangement(derivation._spec, ()), Symbols(derivation._setting.named))
    item = derivation.equilibria[-1]
    formulas = [
        derivation._setting.named.expand(e)
        for e in (*item.state.values(), *item.jacobian, *item.names.values())
    ]
    printed = [printer(Orientation(item.typical, derivation)(formula)) for formula in formulas]
    symbols = sorted(set().union(*(formula.free_symbols for formula in formulas)), key=str)
    values = {symbol: float(item.typical.get(symbol, 0.7 + k).real) for k, symbol in enumerate(symbols)}
    outputs = {f"out{k}": text for k, text in enumerate(printed)}
    reread = a_map(dict.fromkeys(outputs, real(0)), outputs, {s.name: signed(v) for s, v in values.items()})
    np.testing.assert_allclose(
        reread.rhs(reread.initial), [float(f.xreplace(values)) for f in formulas], rtol=1e-9
    )


def test_without_tex_the_package_is_built_and_the_message_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setattr("hpgen.report.pdf._PROGRAMS", {"no-such-tex": ((), 1)})
    with pytest.raises(hpgen.BuildError, match="install TeX Live"):
        hpgen.build(spec_path("hockey_stick"), tmp_path, pdf=True)
    assert (tmp_path / "hockey_stick/report.tex").exists()


def test_plain_pdflatex_and_the_pdf_flag(tmp_path):
    need("pdflatex")
    assert cli("build", spec_path("may"), "--out", tmp_path, "--pdf").returncode == 0
    assert (tmp_path / "may/report.pdf").read_bytes().startswith(b"%PDF")
    subprocess.run(
        ["pdflatex", "-halt-on-error", "report.tex"],
        cwd=tmp_path / "may",
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=True,
    )


def test_terminal_and_notebook():
    assert "H = r*log(r)/(a*e*(r - 1))" in cli("derive", spec_path("nicholson_bailey")).stdout
    derivation = model("nicholson_bailey").derivation
    assert r"\frac{r\,\ln r}{r - 1}" in derivation._repr_markdown_()
    assert isinstance(derivation.jacobian, sp.MatrixBase)
