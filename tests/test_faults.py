"""Crowds, kills, full disks and moved folders: each ends in the right result, or in one clear message."""

import json
import os
import platform
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import REFERENCE, cli, copy_of, need, python, spec, texts

import hpgen

# Root may write anywhere, unless it gives that right up.
AS_A_USER = ["setpriv", "--bounding-set=-dac_override"] * (getattr(os, "geteuid", lambda: 1)() == 0)
KILLER = """
import os, sys
event, left = sys.argv[1], int(sys.argv[2])
def hook(name, arguments):
    global left
    if name == event and sys.argv[3] in str(arguments) and not (left := left - 1):
        os._exit(9)
sys.addaudithook(hook)
import hpgen
hpgen.build("growth.yaml", "out")
"""


def write_spec(folder, rate):
    (path := folder / "growth.yaml").write_text(json.dumps(spec("discrete", {"x": 1}, {"x": f"{rate}*x"})))
    return path


def rate_of(folder):
    return hpgen.open_package(folder / "__init__.py").simulate(1)["x"][-1]


def assert_one_message(done, words):
    assert done.returncode == 1
    assert words in done.stderr
    assert done.stderr.count("\n") == 1


@pytest.fixture
def built(tmp_path):
    """A package with the rate 2, whose spec has since been changed to 3."""
    folder = hpgen.build(write_spec(tmp_path, 2), tmp_path / "out")
    write_spec(tmp_path, 3)
    return folder


@pytest.mark.slow
def test_eight_builds_at_once(built, tmp_path):
    def build(_):
        done = cli("build", "growth.yaml", "--out", "out", cwd=tmp_path, HPGEN_CACHE=str(tmp_path / "cache"))
        return done.returncode, done.stderr

    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(build, range(8))) == {(0, "")}
    assert (rate_of(built), list(built.parent.iterdir())) == (3, [built])


@pytest.mark.slow
def test_a_build_killed_at_each_stage(built, tmp_path):
    before, cache = texts(built), str(tmp_path / "cache")
    stages = {
        "publishing text": ("os.rename", 1, "text_"),
        "compiling": ("subprocess.Popen", 1, "hpgen_"),
        "publishing a library": ("os.rename", 1, ".so"),
        "publishing a checksum": ("os.rename", 1, ".so.sha256"),
        "drawing": ("open", 1, "report-figure"),
        "copying the old package": ("shutil.copyfile", 3, ""),
        "writing the new one": ("open", 2, "hpgen-new/model.json"),
        "swapping": ("ctypes.dlsym", 1, "renameat2"),
    }
    for stage, arguments in stages.items():
        assert python("-c", KILLER, *arguments, cwd=tmp_path, HPGEN_CACHE=cache).returncode == 9, stage
        assert texts(built) == before, stage
    assert (
        python("-c", KILLER, "shutil.rmtree", 2, "hpgen-new", cwd=tmp_path, HPGEN_CACHE=cache).returncode == 9
    )
    assert rate_of(built) == 3
    write_spec(tmp_path, 4)
    assert cli("build", "growth.yaml", "--out", "out", cwd=tmp_path, HPGEN_CACHE=cache).returncode == 0
    assert (rate_of(built), list(built.parent.iterdir())) == (4, [built])


def test_without_an_atomic_swap_a_build_killed_between_its_renames_is_recovered(built, tmp_path, monkeypatch):
    monkeypatch.setattr("hpgen.package.files.exchanged", lambda *_: False)
    (built / "notes.txt").write_text("mine")
    built.rename(built.with_name(".growth.hpgen-old"))
    hpgen.build(tmp_path / "growth.yaml", built.parent)
    assert (rate_of(built), texts(built)["notes.txt"], list(built.parent.iterdir())) == (3, "mine", [built])


@pytest.mark.parametrize(("locked", "message"), [("cache", "set HPGEN_CACHE"), ("out", "another --out")])
def test_a_read_only_folder(built, tmp_path, locked, message):
    before, cache = texts(built), {"HPGEN_CACHE": str(tmp_path / "cache")} if locked == "cache" else {}
    (tmp_path / locked).mkdir(exist_ok=True)
    (tmp_path / locked).chmod(0o555)
    assert_one_message(
        cli("build", "growth.yaml", "--out", "out", cwd=tmp_path, under=AS_A_USER, **cache), message
    )
    assert texts(built) == before


@pytest.mark.parametrize(("full", "message"), [("cache", "set HPGEN_CACHE"), ("out", "another --out")])
def test_a_full_disk(built, tmp_path, full, message):
    need("prlimit")
    before, cache = texts(built), {"HPGEN_CACHE": str(tmp_path / "cache")} if full == "cache" else {}
    hpgen.build(tmp_path / "growth.yaml", tmp_path / "elsewhere")
    done = cli(
        "build", "growth.yaml", "--out", "out", cwd=tmp_path, under=["prlimit", "--fsize=4000"], **cache
    )
    assert_one_message(done, message)
    assert (texts(built), list(built.parent.iterdir())) == (before, [built])


@pytest.mark.slow
def test_a_truncated_cache_is_repaired_and_a_whole_one_may_be_read_only(tmp_path):
    def last_row(**options):
        done = cli("simulate", write_spec(tmp_path, 2), "--until", 3, HPGEN_CACHE=str(cache), **options)
        return done.stdout.split()[-1], done.stderr

    cache = tmp_path / "cache"
    assert last_row() == ("3,8.0", "")
    for path in (*cache.glob("*.so"), *cache.glob("*.json")):
        os.truncate(path, path.stat().st_size // 2)
    assert last_row() == ("3,8.0", "")
    for path in (cache, *cache.rglob("*")):
        path.chmod(0o555)
    assert last_row(under=AS_A_USER) == ("3,8.0", "")


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="it emulates an older x86 processor")
def test_a_package_and_its_cache_move_to_a_processor_with_narrower_vectors(tmp_path):
    need("qemu-x86_64")
    copy_of("generated/allee", tmp_path / "allee")
    script = "import allee; print(allee.simulate(20)['H'][-1])"
    # A host may force numpy's BLAS to use instructions that the emulated processor lacks.
    environment = {"HPGEN_CACHE": str(tmp_path / "cache"), "OPENBLAS_CORETYPE": "Nehalem"}
    for under in ([], ["qemu-x86_64", "-cpu", "Nehalem"]):
        done = python("-c", script, cwd=tmp_path, under=under, **environment)
        assert done.returncode == 0, done.stderr
        assert float(done.stdout) == pytest.approx(REFERENCE["allee"]["orbit"]["state"]["H"], rel=1e-12)


@pytest.mark.slow
def test_paths_with_spaces_and_accents(tmp_path):
    need("pdflatex")
    (home := tmp_path / "thèse de Zoë (2)").mkdir()
    path = write_spec(home, 2).rename(home / "mon modèle.yaml")
    done = cli(
        "build",
        path,
        "--out",
        home / "résultats é",
        "--pdf",
        HPGEN_CACHE=str(home / "ça che"),
        TMPDIR=str(home),
    )
    assert done.returncode == 0, done.stderr
    assert (home / "résultats é/mon_modèle/report.pdf").exists()
    assert (
        python("-c", "import mon_modèle as m; print(m.rhs([4])[0])", cwd=home / "résultats é").stdout
        == "8.0\n"
    )
