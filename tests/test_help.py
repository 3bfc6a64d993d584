"""help() explains every public call, argument and field, and its examples run."""

import dataclasses
import doctest
import inspect
import pydoc
import re
from functools import cached_property
from importlib.util import module_from_spec, spec_from_file_location

import pytest
from helpers import ROOT, python

import hpgen

PROPERTY = property | cached_property


def public_items():
    """Each by its name. A method that many results inherit is listed once."""
    found = {hpgen: "hpgen"}
    for name in sorted(set(hpgen.__all__) - {"__version__"}):
        found[item := getattr(hpgen, name)] = name
        if inspect.isclass(item) and not issubclass(item, Exception):
            for key in dir(item):
                member = getattr(item, key)
                if key[0] != "_" and (inspect.isroutine(member) or isinstance(member, PROPERTY)):
                    found.setdefault(member, f"{name}.{key}")
    return {name: item for item, name in found.items()}


ITEMS = public_items()


def sections(item):
    summary, *parts = re.split(r"\n\n([A-Z][\w ]+)\n-{3,}\n", inspect.cleandoc(item.__doc__ or ""))
    return {"Summary": summary} | dict(zip(parts[::2], parts[1::2], strict=True))


def entries(section):
    """The type and the explanation of each name."""
    found = re.findall(r"^([*\w, ]+?)(?: : (.+))?((?:\n    .+)+)", section, re.MULTILINE)
    return {name.strip("* "): (kind, text) for names, kind, text in found for name in names.split(",")}


def is_sentence(text):
    return len(text.split()) >= 3 and text.rstrip().endswith(".")


def assert_explained(section, names):
    assert list(entries(section)) == list(names)
    assert [name for name, (_, text) in entries(section).items() if not is_sentence(text)] == []


@pytest.mark.parametrize("name", ITEMS)
def test_help_is_complete(name):
    item, owner = ITEMS[name], ITEMS[name.partition(".")[0]]
    found = sections(item)
    assert is_sentence(found["Summary"].partition("\n")[0])
    assert "$" not in item.__doc__, "a shared passage is not filled in: add @with_shared_help"
    if isinstance(item, PROPERTY) and dataclasses.is_dataclass(owner):
        # A record's property reads like a field, and the record's own example shows it.
        assert re.search(rf"\.{name.partition('.')[2]}\b", sections(owner)["Examples"])
        return
    assert ">>> import hpgen" in found["Examples"]
    if isinstance(item, PROPERTY):
        assert is_sentence(found["Returns"])
    elif dataclasses.is_dataclass(item):
        assert_explained(found["Attributes"], (field.name for field in dataclasses.fields(item)))
    elif inspect.isfunction(item):
        signature = inspect.signature(item)
        arguments = {key: argument for key, argument in signature.parameters.items() if key != "self"}
        assert_explained(found.get("Parameters", ""), arguments)
        for key, (kind, _) in entries(found.get("Parameters", "")).items():
            if (default := arguments[key].default) is inspect.Parameter.empty:
                assert "optional" not in kind and "default" not in kind, key
            else:
                said = "optional" if default is None else f"default {default!r}".replace("'", '"')
                assert kind.endswith(said), key
        assert signature.return_annotation in (None, "None") or is_sentence(found["Returns"])


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, item in ITEMS.items() if "Examples" in sections(item)])
def test_an_example_runs_alone_in_an_empty_folder(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    example = doctest.DocTestParser().get_doctest(ITEMS[name].__doc__, {}, name, None, None)
    report = []
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert attempted and not failed, "".join(report)


def test_a_generated_module_has_the_help_of_its_model():
    found = spec_from_file_location("allee", ROOT / "generated/allee/__init__.py")
    found.loader.exec_module(allee := module_from_spec(found))
    page = pydoc.render_doc(allee, renderer=pydoc.plaintext)
    assert "K = 10: carrying capacity" in page
    for name, item in ITEMS.items():
        if name.startswith("Model."):
            key = name.removeprefix("Model.")
            assert f"{key}: {item.__doc__.splitlines()[0]}" in page
            assert isinstance(item, PROPERTY) or getattr(allee, key).__doc__ == item.__doc__


def test_hpgen_and_a_generated_module_work_without_docstrings():
    script = "from generated import allee; import hpgen; print(allee.rhs.__doc__, hpgen.Run.save.__doc__)"
    done = python("-OO", "-B", "-c", script, cwd=ROOT)
    assert done.stdout.split() == ["None", "None"], done.stderr
