"""Other compilers, a missing one, other processors, and the sanitisers."""

import os
import platform
import shutil
import subprocess

import pytest
from helpers import REFERENCE, ROOT, cli, model, need, python, spec, spec_path

import hpgen
from hpgen.native.cache import cache_bytes
from hpgen.native.cpu import available_sets, vector_flags
from hpgen.runtime.units import KernelKey

SMALL = spec("discrete", {"x": 1}, {"x": "r*x"}, {"r": 2})
ALLEE = "import hpgen; print(hpgen.load('specs/allee.yaml').simulate(20)['H'][-1])"
HOSTS = pytest.approx(REFERENCE["allee"]["orbit"]["state"]["H"], rel=1e-12)
KERNEL_TESTS = ["orbits", "schemes", "noise", "status", "ensemble", "error_control", "switches_and_delays"]
TARGETS = [("cc", name) for name in available_sets()]
TARGETS += [("aarch64-linux-gnu-gcc", "neon")] * (platform.machine() == "x86_64")
DRIVER = """
#include <stdio.h>
#include "NAME.h"
int main(void) {
    double parameters[HPGEN_PARAMETERS], initial[HPGEN_VARIABLES], lags[2], out[HPGEN_VARIABLES][2];
    double time, dt = STEP, seed = 7;
    int points = 1, steps = COUNT, kind, result;
    hpgen_defaults(parameters);
    hpgen_start(&points, parameters, initial, lags);
    hpgen_METHOD_plain(&points, &steps, &steps, &dt, &seed, parameters, initial, out[0],
                       &kind, &time, &result);
    for (int i = 0; i < HPGEN_VARIABLES; i++) printf("%.17g ", out[i][1]);
    return result + kind;
}
"""
ODD_BATCHES = """
import warnings
import numpy as np
import hpgen
warnings.simplefilter("ignore", hpgen.StatusWarning)
flow, lagged = map(hpgen.load, ("specs/hyperparasitism_delay.yaml", "tests/specs/delayed_ricker.yaml"))
equations = {"x": "x*(1 - x(t - tau)) - where(x > 0.9, y, 0)", "y": "k*(max(x, sin(t)) - y)"}
switched = hpgen.load(
    {"time": "continuous", "variables": {"x": 0.5, "y": 0}, "parameters": {"tau": 1, "k": 1}}
    | {"equations": equations}
)
for size in (1, 3, 7, 33, 65):
    lags = {"tau": np.resize([0.37, 0, 0.004, 0.01, 0.645, 50], size)}
    for steps in (0, 1, 63, 129):
        flow.simulate(steps / 100, params=lags, every=7, paths=3, seed=1)
        flow.simulate(steps / 100, params=lags | {"sigma": 0}, method="rk4")
        switched.simulate(steps / 10, params=lags | {"k": np.resize([1, 1e8, 0], size)}, every=3)
        lagged.simulate(steps, params={"tau": np.arange(size)}, initial={"N": np.linspace(0, 1e300, size)})
    flow.ensemble(1.31, params=lags, paths=size + 1, threshold={"x": 0.99}, seed=1)
    flow.lyapunov(2.03, params=lags, count=2, seed=1)
    flow.orbit_diagram("tau", np.linspace(0, 3.3, size), transient=1, keep=3, until=40)
    switched.lyapunov(5, params=lags, count=3)
    flow.jacobian(np.ones((size, 3)))
    lagged.chart({"r": np.linspace(0.1, 3, size), "tau": [0, 1, 5]}, until=201)
print("done")
"""


def script(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return str(path)


@pytest.mark.slow
def test_cc_is_honoured_and_flags_that_it_lacks_are_left_out(tmp_path):
    refusing = 'case "$*" in *-mavx*|*-fno-math-errno*) exit 1;; esac'
    picky = script(tmp_path / "a b" / "picky", f'{refusing}\necho "$*" >> {tmp_path}/log\nexec cc "$@"')
    assert float(python("-c", ALLEE, cwd=ROOT, CC=picky).stdout) == HOSTS
    assert "-ffp-contract=off" in (tmp_path / "log").read_text().splitlines()[-1]
    assert "2 doubles wide" in cli("doctor", CC=picky).stdout


def test_a_broken_compiler_gives_way_to_the_next(tmp_path, monkeypatch):
    script(tmp_path / "cc", "exit 1")
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    assert hpgen.load(SMALL).simulate(3)["x"][-1] == 8


def test_a_failed_compiler_is_quoted(monkeypatch):
    monkeypatch.setenv("HPGEN_CFLAGS", "--no-such-flag")
    with pytest.raises(hpgen.BuildError, match="no-such-flag"):
        hpgen.load(SMALL)


def test_with_no_compiler_at_all_one_line_says_what_to_install(tmp_path):
    hidden = "import sys; sys.modules['ziglang'] = None; from hpgen.cli import main; main()"
    done = python("-c", hidden, "simulate", spec_path("allee"), PATH=str(tmp_path), CC="")
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "pip install 'hpgen[compiler]'" in done.stderr


def test_without_python_headers_cffi_opens_the_plain_library(monkeypatch):
    monkeypatch.setattr("hpgen.native.library.python_headers", list)
    assert hpgen.load(SMALL).simulate(3)["x"][-1] == 8


@pytest.mark.slow
def test_ziglang_builds_the_same_c_with_the_system_compilers_hidden(tmp_path):
    assert float(python("-c", ALLEE, cwd=ROOT, PATH=str(tmp_path), CC="").stdout) == HOSTS
    done = python("-c", ODD_BATCHES, cwd=ROOT, PATH=str(tmp_path), CC="")
    assert done.stdout == "done\n", done.stderr
    assert "zig cc" in cli("doctor", PATH=str(tmp_path), CC="").stdout


def test_the_doctor_measures_a_cache_that_others_are_building_in(tmp_path, monkeypatch):
    def vanishing(path):
        if str(path).endswith("build-done"):
            os.rmdir(path)
        return scan(path)

    scan = os.scandir
    (tmp_path / "build-done").mkdir()
    (tmp_path / "library").write_bytes(bytes(10))
    (tmp_path / "renamed").symlink_to(tmp_path / "gone")
    monkeypatch.setenv("HPGEN_CACHE", str(tmp_path))
    monkeypatch.setattr(os, "scandir", vanishing)
    assert cache_bytes() == 10


def test_the_doctor_names_each_part_and_a_fault():
    well, ill = cli("doctor"), cli("doctor", CC="no-such-compiler")
    assert (well.returncode, ill.returncode) == (0, 1)
    assert {"compiler", "vectors", "cache", "TeX"} <= {line.split()[0] for line in well.stdout.splitlines()}
    assert "no-such-compiler, which was not found" in ill.stdout


@pytest.mark.slow
def test_the_kernel_tests_pass_under_clang():
    need("clang")
    files = [f"tests/test_{name}.py" for name in KERNEL_TESTS]
    done = python("-m", "pytest", "-qx", "-m", "not slow", *files, cwd=ROOT, CC="clang")
    assert done.returncode == 0, done.stdout[-3000:]


@pytest.mark.slow
@pytest.mark.parametrize(("compiler", "instructions"), TARGETS)
@pytest.mark.parametrize(
    ("name", "method", "dt", "steps"),
    [
        ("allee", "iterate", 1, 20),
        ("hyperparasitism_delay", "euler", 0.01, 333),
        ("rosenzweig_macarthur", "adaptive", 5, 4),
        ("rosenzweig_macarthur", "stiff", 5, 4),
    ],
)
def test_a_c_program_runs_a_kernel_on_each_instruction_set(
    compiler, instructions, name, method, dt, steps, tmp_path
):
    runner = ["qemu-aarch64"] * compiler.startswith("aarch64")
    need(compiler, *runner)
    for path, text in model(name)._source.c_files(("start", KernelKey(method))).items():
        (tmp_path / path).parent.mkdir(exist_ok=True)
        (tmp_path / path).write_text(text, "utf-8")
    (tmp_path / "main.c").write_text(DRIVER.replace("NAME", name).replace("METHOD", method))
    flags = ["-O2", "-Wall", "-Werror", "-ffp-contract=off", f"-DSTEP={dt}", f"-DCOUNT={steps}"]
    flags += [*vector_flags(instructions), *["-static"] * bool(runner)]
    subprocess.run([compiler, *flags, *tmp_path.glob("*.c"), "-lm"], cwd=tmp_path, check=True)
    found = list(map(float, subprocess.check_output([*runner, tmp_path / "a.out"]).split()))
    if name == "allee":
        assert found == pytest.approx(list(REFERENCE["allee"]["orbit"]["state"].values()), rel=1e-12)
    else:
        # The draws are made in single precision, whose last bit depends on fused arithmetic.
        run = model(name).simulate(dt * steps, seed=7, method=method if method == "euler" else "LSODA")
        assert found == pytest.approx([values[-1] for values in run.values.values()], rel=1e-6)


@pytest.mark.slow
def test_odd_batches_and_lags_under_the_sanitisers():
    need("gcc")
    runtime = subprocess.check_output([shutil.which("gcc"), "-print-file-name=libasan.so"], text=True).strip()
    options = {"CC": "env -u LD_PRELOAD gcc", "LD_PRELOAD": runtime, "ASAN_OPTIONS": "detect_leaks=0"}
    flags = "-O1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
    done = python("-c", ODD_BATCHES, cwd=ROOT, HPGEN_CFLAGS=flags, **options)
    assert done.stdout == "done\n", done.stderr[:3000]
