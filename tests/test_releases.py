"""What users wrote and stored with a release opens, whole, and gives the answers that it gave then."""

import dataclasses
import json
import pickle
import shutil
import zipfile
from collections.abc import Mapping

import numpy as np
import pytest
from helpers import ROOT, python

import hpgen

ARCHIVES = sorted((ROOT / "tests/releases").glob("*.zip"))


@pytest.fixture(scope="module", params=ARCHIVES, ids=lambda path: path.stem)
def stored(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param.stem)
    with zipfile.ZipFile(request.param) as archive:
        archive.extractall(folder)
    shutil.copy(ROOT / "tests/releases/program.py", folder)
    return folder


def printed(folder, expression):
    """In a new process, which has imported nothing that a pickle might lean on."""
    opened = "def opened(name): return pickle.load(open(name + '.pickle', 'rb'))"
    done = python("-c", f"import json, pickle\n{opened}\n{expression}", cwd=folder)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def answers(folder):
    return json.loads((folder / "answers.json").read_text())


def assert_alike(found, expected, where=""):
    if isinstance(expected, dict):
        for key, item in expected.items():
            assert_alike(found[key], item, f"{where}.{key}")
    elif isinstance(expected, list):
        for one, other in zip(found, expected, strict=True):
            assert_alike(one, other, where)
    elif not isinstance(expected, float):
        assert found == expected, where
    else:
        # Processors differ in their last bits, and the normal draws in the last bits of a float.
        noisy = where.startswith((".noisy_run", ".ensemble"))
        assert found == pytest.approx(expected, rel=1e-7 if noisy else 1e-9), where


def test_the_program_keeps_its_answers(stored):
    assert_alike(printed(stored, "import program; print(json.dumps(program.answers()))"), answers(stored))


@pytest.mark.parametrize("way", ["opened('results')", "{n: hpgen.load_result(n + '.npz') for n in names}"])
def test_saved_and_pickled_results_read_as_before(stored, way):
    names = [path.stem for path in stored.glob("*.npz")]
    script = f"import hpgen, program; names = {names}; print(json.dumps(program.readings({way})))"
    assert_alike(printed(stored, script), {name: answers(stored)[name] for name in names})


def assert_same(one, other):
    if dataclasses.is_dataclass(one):
        for field in dataclasses.fields(one):
            assert_same(getattr(one, field.name), getattr(other, field.name))
    elif isinstance(one, Mapping):
        assert_same(tuple(one.items()), tuple(other.items()))
    elif isinstance(one, tuple):
        for pair in zip(one, other, strict=True):
            assert_same(*pair)
    elif isinstance(one, np.ndarray):
        assert (one.shape, one.tobytes()) == (other.shape, other.tobytes())
    else:
        np.testing.assert_equal(one, other)


def test_every_kind_of_result_is_whole_and_still_works(stored, tmp_path):
    results = pickle.loads((stored / "results.pickle").read_bytes())
    assert len({type(result) for result in results.values()}) >= 13
    for name, pickled in results.items():
        saved = hpgen.load_result(stored / f"{name}.npz")
        assert_same(saved, pickled)
        pickled.save(tmp_path / "again.npz")
        assert_same(hpgen.load_result(tmp_path / "again.npz"), saved)
        assert repr(saved) == repr(pickled)
        assert saved.to_pandas().equals(pickled.to_pandas())
        assert pickled.plot().axes


@pytest.mark.parametrize("name", ["packaged_model", "loaded_model"])
def test_a_pickled_model_runs_old_kernels_and_new_ones(stored, name):
    script = f"""model = opened({name!r})
run, exponents = model.simulate(20, params={{"r": [1.2, 1.8]}}), model.lyapunov(500).exponents
print(json.dumps({{"run": run["P"].tolist(), "lyapunov": exponents.tolist()}}))"""
    assert_alike(printed(stored, script), {key: answers(stored)[key] for key in ("run", "lyapunov")})


def test_a_pickled_derivation_goes_on_deriving(stored):
    script = """derivation, blocks, switched = map(opened, ["derivation", "blocks", "switched_derivation"])
import program
eigenvalues = sorted(str(block.eigenvalue) for block in blocks)
print(json.dumps([program.algebra(derivation), eigenvalues, switched.jacobian.shape]))"""
    assert printed(stored, script) == [answers(stored)["derivation"], ["1 - r", "K*a"], [1, 1]]


def test_a_specs_own_names_keep_their_meaning(stored):
    assert hpgen.load(stored / "clashing.yaml").rhs([3]) == pytest.approx([2 * 3 / 4 - 0.5 * 3])
