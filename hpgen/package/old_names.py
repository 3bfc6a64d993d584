"""Where to find the classes that a released hpgen named in its pickles, and that have moved since."""

import sys
from collections.abc import Mapping
from functools import partial
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

from hpgen.model.source import Source
from hpgen.spec.text import SpecText

_BRANCHES = "WhereLess", "WhereAtMost", "WhereEqual", "Absolute", "Minimum", "Maximum"
_MOVED = {
    "hpgen.sources": {"Sources": f"{__name__}:source_alone"},
    "hpgen.spec_text": {"SpecText": "hpgen.spec.text:SpecText"},
    "hpgen.spec.branches": {name: f"hpgen.algebra.branches:{name}" for name in _BRANCHES},
    "hpgen.derive.limits": {"Limits": "hpgen.algebra.limits:Limits"},
    "hpgen.derive.named": {"NamedTerms": "hpgen.spec.named:NamedTerms"},
    "hpgen.derive.signs": {"Signs": "hpgen.algebra.signs:Signs"},
}


def source_alone(text: SpecText, *_: Any) -> Source:
    """The C in an old pickle cannot be mixed with today's, so it is generated again from the spec."""
    return Source(text)


def _moved(names: Mapping[str, str], name: str) -> Any:
    if name not in names:
        raise AttributeError(name)
    return resolve_name(names[name])


def register_old_names() -> None:
    """pickle looks in `sys.modules` once it has imported hpgen. Nothing more is imported until it asks."""
    for old, names in _MOVED.items():
        vars(sys.modules.setdefault(old, ModuleType(old)))["__getattr__"] = partial(_moved, names)
