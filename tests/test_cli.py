import json
import subprocess
import sys

import numpy as np
import pytest
from helpers import REFERENCE, cli, model, spec_path

import hpgen

ALLEE = spec_path("allee")


def test_help_and_version():
    assert cli("--version").stdout == f"hpgen {hpgen.__version__}\n"
    assert all(verb in cli("--help").stdout for verb in ("build", "simulate", "derive"))


def test_a_pipe_gets_csv():
    lines = cli("simulate", ALLEE, "--until", 20).stdout.splitlines()
    assert lines[0] == "t,H,P"
    assert list(map(float, lines[-1].split(","))) == pytest.approx(
        [20, *REFERENCE["allee"]["orbit"]["state"].values()]
    )


def test_a_closed_pipe_is_no_failure_of_the_run():
    command = [sys.executable, "-m", "hpgen", "simulate", ALLEE, "--until", "100000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"t,H,P\n"
        process.stdout.close()
        assert (process.wait(60), process.stderr.read()) == (141, b"")


def test_one_name_for_both_axes():
    assert "r is given for both axes" in cli("chart", ALLEE, "r=1:2:3", "r=2:3:3").stderr


def test_sweeps_to_npz_and_a_plot(tmp_path):
    settings = ["--set", "r=1:3:5", "--set", "H=[2,4]", "--set", "a=1/2"]
    done = cli("simulate", ALLEE, *settings, "-o", tmp_path / "run.npz", "--plot", tmp_path / "run.pdf")
    assert (done.returncode, done.stdout) == (0, "")
    expected = model("allee").simulate(
        100, params={"r": np.linspace(1, 3, 5)[:, None], "a": 0.5}, initial={"H": [2, 4]}
    )
    assert (hpgen.load_result(tmp_path / "run.npz")["P"] == expected["P"]).all()
    assert (tmp_path / "run.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.slow
def test_json_holds_the_seed_that_is_reported():
    done = cli("simulate", spec_path("hyperparasitism_noise"), "--until", 1, "--json")
    result = json.loads(done.stdout)
    assert f"--seed {result['seed']}" in done.stderr
    assert (
        result["arrays"]["x"] == model("hyperparasitism_noise").simulate(1, seed=result["seed"])["x"].tolist()
    )


def test_an_orbit_that_overflows_exits_with_1():
    done = cli("simulate", ALLEE, "--set", "r=1e4", "--until", 3)
    assert done.returncode == 1
    assert done.stderr.startswith("warning: the orbit overflowed")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "Kk=1"], "did you mean K?"),
        (["--set", "r=2,5"], "decimal point"),
        (["--set", "r"], "NAME=VALUE"),
        (["--set", "r=nan"], "finite"),
        (["--set", "r=1", "--set", "r=2"], "twice"),
        (["-o", "run.xls"], ".csv or .npz"),
        (["--plot", "run.doc"], ".png"),
        (["--equilibria"], "add --plot"),
        (["--equilibria", "--plot", "run.png", "--set", "r=1:2:3"], "--set r is a sweep"),
        (["--untill", "3"], "--until"),
    ],
)
def test_bad_input_exits_with_2(arguments, message):
    done = cli("simulate", ALLEE, *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.slow
def test_a_bad_spec_does_not_stop_the_others(tmp_path):
    (tmp_path / "bad.yaml").write_text(
        ALLEE.read_text().replace("*f(P)", "*f(p)").replace("name: allee\n", "")
    )
    done = cli("build", "bad.yaml", spec_path("hockey_stick"), cwd=tmp_path)
    assert done.returncode == 2
    assert done.stderr == "bad.yaml:22: equations.H: unknown name p: did you mean P?\n"
    assert [path.name for path in (tmp_path / "generated").iterdir()] == ["hockey_stick"]
