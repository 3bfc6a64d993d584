import json
import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

import hpgen
from hpgen.spec.reader import read_spec
from hpgen.spec.text import spec_text

ROOT = Path(__file__).parents[1]
SHIPPED = sorted(path.stem for path in (ROOT / "specs").glob("*.yaml"))
OTHERS = sorted(path.stem for path in (ROOT / "tests" / "specs").glob("*.yaml"))
REFERENCE = json.loads((ROOT / "tests" / "reference.json").read_text())
del REFERENCE["about"]


def spec_path(name):
    return ROOT / ("specs" if name in SHIPPED else "tests/specs") / f"{name}.yaml"


@cache
def model(name):
    return hpgen.load(spec_path(name))


def real(value, **more):
    return {"initial": value, "domain": "real", **more}


def signed(value):
    return {"value": value, "domain": "real"}


def spec(time, variables, equations, parameters=None, **more):
    return {
        "time": time,
        "variables": variables,
        "parameters": parameters or {},
        "equations": equations,
        **more,
    }


def a_map(variables, equations, parameters=None, **more):
    return hpgen.load(spec("discrete", variables, equations, parameters, **more))


def a_flow(variables, equations, parameters=None, **more):
    return hpgen.load(spec("continuous", variables, equations, parameters, **more))


def derived_map(*parts, time="discrete", **more):
    """Without the compilation that loading a model needs."""
    return hpgen.Derivation(read_spec(spec_text(spec(time, *parts, **more))))


def derived_flow(*parts, **more):
    return derived_map(*parts, time="continuous", **more)


def need(*programs):
    for program in programs:
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")


def copy_of(name, target):
    """Without the byte code, which another test may be writing."""
    shutil.copytree(ROOT / name, target, ignore=shutil.ignore_patterns("__pycache__"))


def texts(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix not in (".pyc", ".pdf"))
    return {path.relative_to(folder).as_posix(): path.read_text("utf-8") for path in files}


def python(*arguments, cwd=None, under=(), **environment):
    command = [*under, sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, cwd=cwd, env=os.environ | environment, capture_output=True, text=True, timeout=600
    )


def cli(*arguments, **options):
    return python("-m", "hpgen", *arguments, **options)
