"""A spec as text, before it is read: this needs no sympy, so a cached model opens quickly."""

import codecs
import json
import numbers
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hpgen.errors import Problem, SpecError

MAX_BYTES = 4_000_000

SpecSource = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class SpecText:
    """YAML text, with the file that it came from (None for a dict) and the name to use if it gives none."""

    text: str
    file: str | None
    default_name: str


def spec_text(source: SpecSource) -> SpecText:
    if isinstance(source, Mapping):
        return SpecText(_dump(source), None, "model")
    if not isinstance(source, str | os.PathLike):
        raise _refusal("spec", f"a {type(source).__name__} is not a spec", "give a path or a dict")
    file = os.fspath(source)
    if "\n" in file:
        raise _refusal("spec", "this is text, not a path", "save it in a file, or give a dict")
    try:
        with open(file, "rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise _refusal(file, f"cannot read the spec ({error.strerror})", "check the path") from None
    if len(content) > MAX_BYTES:
        raise _refusal(file, f"the file is over {MAX_BYTES:,} bytes", "check that it is a spec")
    text = _decode(content, file).replace("\r\n", "\n").replace("\r", "\n")
    return SpecText(text, file, Path(file).stem)


def _refusal(file: str, cause: str, suggestion: str, line: int | None = None) -> SpecError:
    return SpecError([Problem(file, line, cause, suggestion)])


def _decode(content: bytes, file: str) -> str:
    encoding = "utf-8-sig"
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        # A legacy code page does not say which one it is, and a guess could turn one letter into another.
        line = content.count(b"\n", 0, error.start) + 1
        cause = f"byte 0x{content[error.start]:02x} is not {encoding.removesuffix('-sig').upper()} text"
        raise _refusal(file, cause, "save the file as UTF-8", line) from None


def _dump(source: Mapping[str, Any]) -> str:
    def plain(value: Any) -> Any:
        if isinstance(value, Mapping):
            return dict(value)
        if hasattr(value, "tolist"):
            return value.tolist()
        if isinstance(value, numbers.Number):
            return str(value)
        raise TypeError(f"it holds a {type(value).__name__}")

    try:
        return json.dumps(source, default=plain, ensure_ascii=False, indent=2) + "\n"
    except (TypeError, ValueError, RecursionError) as error:
        raise _refusal(
            "spec", f"cannot read the dict ({error})", "use text, numbers, lists and dicts"
        ) from None
