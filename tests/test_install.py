"""What ships: the wheel, the examples, the schema, and the names that programs may rely on."""

import dataclasses
import inspect
import json
import shutil
import subprocess
import sys
import zipfile

import jsonschema
import pytest
import typer
from helpers import OTHERS, REFERENCE, ROOT, SHIPPED, cli, model, need, spec_path
from ruamel.yaml import YAML

import hpgen
from hpgen.cli import app, main

SCHEMA = json.loads((ROOT / "hpgen/spec.schema.json").read_text())


@pytest.mark.parametrize("name", SHIPPED + OTHERS)
def test_the_schema_takes_each_spec(name):
    assert list(jsonschema.Draft7Validator(SCHEMA).iter_errors(YAML(typ="safe").load(spec_path(name)))) == []


@pytest.mark.parametrize(
    "change",
    [{"titel": "x"}, {"time": "daily"}, {"parameters": {"r": {"valeu": 1}}}, {"claims": [{"label": "A"}]}],
)
def test_the_schema_refuses_what_hpgen_does(change):
    jsonschema.Draft7Validator.check_schema(SCHEMA)
    spec = YAML(typ="safe").load(spec_path("may")) | change
    assert not jsonschema.Draft7Validator(SCHEMA).is_valid(spec)
    with pytest.raises(hpgen.SpecError):
        hpgen.load(spec)


@pytest.mark.parametrize("name", ["allee", "hyperparasitism_delay"])
def test_a_new_spec_is_its_example_with_comments(name, tmp_path):
    with pytest.raises(SystemExit, match="0"):
        main(["new", str(tmp_path / "mine"), "--from", name])
    mine, example = hpgen.load(tmp_path / "mine.yaml"), model(name)
    assert (mine.name, mine.parameters) == ("mine", example.parameters)
    assert (mine.rhs(mine.initial) == example.rhs(example.initial)).all()
    assert "\n# " in (tmp_path / "mine.yaml").read_text()


def test_examples_are_listed_and_no_file_is_replaced(tmp_path):
    assert [line.split()[0] for line in cli("examples").stdout.splitlines()] == SHIPPED
    (tmp_path / "mine.yaml").write_text("mine")
    assert "exists already" in cli("new", "mine", cwd=tmp_path).stderr
    assert "did you mean allee" in cli("new", "other", "--from", "alee", cwd=tmp_path).stderr
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("mine.yaml", "mine")]


def interface():
    """A line for each public name, argument and option."""
    for name in hpgen.__all__:
        yield name
        item = getattr(hpgen, name)
        members = {name: item} if inspect.isfunction(item) else {}
        if inspect.isclass(item) and not issubclass(item, Exception):
            fields = (
                [field.name for field in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
            )
            members = {
                f"{name}.{key}": getattr(item, key, None) for key in {*dir(item), *fields} if key[0] != "_"
            }
        for key, member in sorted(members.items()):
            yield key
            if inspect.isfunction(member):
                yield from (
                    f"{key}({word})" for word in inspect.signature(member).parameters if word != "self"
                )
    for verb, command in typer.main.get_command(app).commands.items():
        yield from (
            f"hpgen {verb} {word}"
            for option in command.params
            for word in (*option.opts, *option.secondary_opts)
        )


def test_every_released_name_is_kept_and_every_new_one_is_listed():
    listed = set()
    for line in (ROOT / "tests/interface.txt").read_text().splitlines():
        pattern, _, words = line.partition(": ")
        listed |= {pattern.replace("*", word) for word in words.split() or [""]}
    assert set(interface()) == listed


@pytest.mark.slow
@pytest.mark.parametrize("way", ["wheel", "git"])
def test_a_clean_install_runs_the_main_job(way, tmp_path):
    def run(*command, cwd=tmp_path):
        done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    need("git")
    source, tools = tmp_path / "source", tmp_path / "env/bin"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__"))
    shutil.copy(ROOT / ".gitignore", source)
    run(sys.executable, "-m", "venv", "env")
    if way == "wheel":
        run(tools / "pip", "wheel", "--no-deps", source)
        (target,) = tmp_path.glob("*.whl")
        assert {"hpgen/py.typed", "hpgen/spec.schema.json"} <= set(zipfile.ZipFile(target).namelist())
    else:
        author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for step in (["init"], ["add", "."], [*author, "commit", "-m", "All"]):
            run("git", *step, cwd=source)
        target = f"git+{source.as_uri()}"
    run(tools / "pip", "install", "--no-compile", target)
    shutil.rmtree(source)
    (tmp_path / "allee.yaml").write_text(run(tools / "hpgen", "examples", "allee"))
    if way == "git":
        # pip builds the same wheel from it, so the job itself is run once.
        assert "claims:" in (tmp_path / "allee.yaml").read_text()
        return
    run(tools / "hpgen", "build", "allee.yaml")
    last = run(tools / "python", "-c", "from generated import allee; print(allee.simulate(20)['H'][-1])")
    assert float(last) == pytest.approx(REFERENCE["allee"]["orbit"]["state"]["H"], rel=1e-12)
    assert "Condition (10)" in (tmp_path / "generated/allee/report.tex").read_text()
