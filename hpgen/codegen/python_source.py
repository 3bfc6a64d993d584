"""The generated package's Python module."""

import json

from hpgen.codegen.c_source import equation_lines
from hpgen.errors import one_line
from hpgen.runtime.description import Description
from hpgen.spec.record import Spec
from hpgen.typeset.templating import environment


def _docstring(text: str) -> str:
    return one_line(text).replace("\\", "\\\\").replace('"', '\\"')


_TEMPLATES = environment(
    "hpgen.codegen", {"docstring": _docstring, "quoted": lambda text: json.dumps(text, ensure_ascii=False)}
)


def python_module(spec: Spec, description: Description) -> str:
    return _TEMPLATES.get_template("module.py.j2").render(model=description, equations=equation_lines(spec))
