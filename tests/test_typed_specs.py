"""Specs and values as people type, paste and save them give the same model, or name what is unclear."""

import csv
import importlib.util
import json

import numpy as np
import pytest
from helpers import a_map, cli, spec

import hpgen

CLEAN = """\
time: discrete
variables:
  y: {initial: 0.5, about: hôte}
  on: 0.25
parameters:
  n: 0.001
  no: {value: 0.25, range: [0.125, 1]}
  μ: 1.5
  k0: 2
equations:
  y: μ*y*(1 - y^2) - n*on
  on: k0*no*y + on/3
"""
NEXT = [1.5 * 0.5 * (1 - 0.5**2) - 0.001 * 0.25, 2 * 0.25 * 0.5 + 0.25 / 3]
PASTED = {" - ": "\xa0−\xa0", "μ*y*": "µ × y·", "^2": "²", "k0*": "k₀*", "  k0": "\xa0\xa0k₀"}
HOSTILE = "*/ #error ??/ \\ \"\"\" ''' {{ 7*7 }} $\\x$ [bold]\x1b[31m \\input{x} %s\\"


def changed(replacements, text=CLEAN):
    for old, new in replacements.items():
        assert old in text
        text = text.replace(old, new)
    return text


def loaded(folder, content):
    (path := folder / "typed.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return hpgen.load(path)


FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "crlf": changed({"\n": "\r\n"}),
    "cr": changed({"\n": "\r"}),
    "tabs": changed({"\n  ": "\n\t", ": ": ":\t"}),
    "one tab": changed({"\n  on: 0": "\n\ton: 0"}),
    "tabs in a list": changed({"\n  ": "\n\t"}) + "claims:\n\t- let:\n\t\tE: (0, 0)\n",
    "numbers": changed({"0.001": "1e-3", "1.5": '"1.5"', "value: 0.25": "value: 1/4", "0.125": "'1/8'"}),
    "cases": changed({"time: discrete": "Time: Discrete", "equations": "EQUATIONS", "value": "Value"}),
    "pasted": changed(PASTED),
    "aliases": changed({"on: 0.25": "on: &quarter 0.25", "value: 0.25": "value: *quarter"}),
    "marks": f"%YAML 1.1\n---\n{CLEAN}...\n\x1a",
}


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_the_same_model(form, tmp_path):
    model = loaded(tmp_path, FORMS[form])
    assert (model.variables, model.parameters) == (("y", "on"), {"n": 0.001, "no": 0.25, "μ": 1.5, "k0": 2})
    assert model.rhs(model.initial) == pytest.approx(NEXT, rel=1e-15)


def test_windows_1252_is_read_with_a_warning(tmp_path):
    content = changed({"μ": "µ", "^2": "²", "*y*": "×y·", " - ": " – "}).encode("cp1252")
    with pytest.warns(UserWarning, match="typed.yaml:3: .* Windows-1252, with 'ô'"):
        model = loaded(tmp_path, content)
    assert model.rhs(model.initial) == pytest.approx(NEXT, rel=1e-15)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (changed({"hôte": "хозяин", "μ": "m"}).encode("cp1251"), "save the file as UTF-8"),
        (CLEAN.encode() + b"# \xe9", "save the file as UTF-8"),
        (changed({"\n  on: 0": "\n\ton: 0", "\n  n:": "\n    n:"}), "indented with a tab"),
        (changed({"y^2": "y^½"}), "cannot read ½"),
        (changed({"0.001": "1,000"}), "or 1000 with no separator"),
        (changed({"about": "abuot"}), "did you mean about"),
        (changed({"  y: μ": "  Y: μ"}), "did you mean y"),
        (f"{CLEAN}---\n{CLEAN}", "second document"),
        (f"```yaml\n{CLEAN}```", "remove the ``` lines"),
    ],
)
def test_what_is_unclear_is_named(content, message, tmp_path):
    with pytest.raises(hpgen.SpecError, match=message):
        loaded(tmp_path, content)


def test_values_on_the_command_line(tmp_path):
    loaded(tmp_path, CLEAN)
    settings = ["--set", "µ=\xa03/2", "--set", "k₀ = 2e0", "--set", "n=1E−3"]
    done = cli("simulate", tmp_path / "typed.yaml", "--until", 1, *settings)
    assert list(map(float, done.stdout.split()[-1].split(",")[1:])) == pytest.approx(NEXT, rel=1e-15)


@pytest.mark.parametrize(
    ("setting", "message"),
    [("N=1", "did you mean n"), ("n=1,5", "decimal point"), ("n=2²", "not a number"), ("n=nan", "finite")],
)
def test_unclear_values_on_the_command_line(setting, message, tmp_path):
    loaded(tmp_path, CLEAN)
    done = cli("simulate", tmp_path / "typed.yaml", "--set", setting)
    assert (done.returncode, message in done.stderr) == (2, True)


@pytest.mark.parametrize(
    "rates",
    [
        np.arange(1, 9)[::3],
        np.array([7, 4, 1], ">f4")[::-1],
        np.asfortranarray(np.ones((3, 3)) * [1, 4, 7])[1],
    ],
)
def test_strided_and_integer_arrays(rates):
    run = a_map({"x": 1}, {"x": "r*x"}, {"r": 2}).simulate(2, params={"r": rates}, initial={"x": np.int8(3)})
    assert run["x"][:, -1].tolist() == [3, 48, 147]


@pytest.mark.slow
def test_a_specs_text_stays_text(tmp_path):
    claims = [{"label": f"={HOSTILE}", "claim": "0 is unstable if r > 1", "notes": HOSTILE}]
    source = spec(
        "discrete",
        {"x": {"initial": 1, "about": HOSTILE[:30]}},
        {"x": "r*x"},
        {"r": 2},
        title=HOSTILE,
        claims=claims,
    )
    folder = hpgen.build(source, tmp_path)
    module = importlib.util.module_from_spec(
        importlib.util.spec_from_file_location("m", folder / "__init__.py")
    )
    module.__spec__.loader.exec_module(module)
    assert module.__doc__.startswith(HOSTILE.replace("\x1b", " "))
    assert "\\input{" not in (folder / "report.tex").read_text()
    run, verdicts = module.simulate(3), module.check()
    assert run["x"][-1] == 8
    assert "#error" in run.plot(tmp_path / "run.png").axes[0].get_ylabel()
    assert "\\$" in verdicts.plot(tmp_path / "claims.png").axes[0].get_yticklabels()[0].get_text()
    assert "[bold]" in str(verdicts)
    assert "\x1b" not in str(verdicts) + str(module.derivation) + repr(verdicts[0])
    verdicts.save(tmp_path / "claims.csv")
    assert list(csv.reader((tmp_path / "claims.csv").read_text().splitlines()))[1][0].startswith("'=")
    for bad in (source | {HOSTILE: 1}, source | {"variables": {"=cmd()": 1}}):
        with pytest.raises(hpgen.SpecError) as caught:
            loaded(tmp_path, json.dumps(bad))
        assert "\x1b" not in str(caught.value)
