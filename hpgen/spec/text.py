"""A spec as text, before it is read: this needs no sympy, so a cached model opens quickly."""

import codecs
import json
import numbers
import os
import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hpgen.errors import Problem, SpecError

MAX_BYTES = 1_000_000
SPEC, MANIFEST = "spec.yaml", "model.json"
"""Files of a generated package."""
_OTHER_SCRIPT = re.compile(rb"[\xc0-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")

SpecSource = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class SpecText:
    """YAML text, with the file that it came from (None for a dict) and the name to use if it gives none."""

    text: str
    file: str | None
    default_name: str


def spec_text(source: SpecSource) -> SpecText:
    if isinstance(source, Mapping):
        text = _dump(source)
        if len(text) > MAX_BYTES:
            raise _refusal(
                "spec", f"as text the dict is over {MAX_BYTES:,} characters", "make the model smaller"
            )
        return SpecText(text, None, "model")
    if not isinstance(source, str | os.PathLike):
        raise _refusal("spec", f"a {type(source).__name__} is not a spec", "give a path or a dict")
    file = os.fsdecode(source)
    file = os.path.join(file, SPEC) if os.path.isfile(os.path.join(file, SPEC)) else file
    if "\n" in file:
        raise _refusal("spec", "this is text, not a path", "save it in a file, or give a dict")
    try:
        with open(file, "rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise _refusal(
            file, f"cannot read the spec ({getattr(error, 'strerror', error)})", "check the path"
        ) from None
    if len(content) > MAX_BYTES:
        raise _refusal(file, f"the file is over {MAX_BYTES:,} bytes", "check that it is a spec")
    text = _decode(content, file).replace("\r\n", "\n").replace("\r", "\n")
    # Joined files hold several byte-order marks, and DOS ends a file with Ctrl-Z.
    return SpecText(text.lstrip("\ufeff").rstrip("\x1a"), file, _default_name(Path(file)))


def _default_name(path: Path) -> str:
    """The spec of a generated package keeps that package's name."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        if path.name == SPEC:
            return str(json.loads(path.with_name(MANIFEST).read_bytes())["name"])
    return path.stem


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
        line = content.count(b"\n", 0, error.start) + 1
        # Long runs of accented letters, or UTF-8 beside them, speak against this code page.
        if (
            encoding == "utf-8-sig"
            and content.decode("utf-8", "ignore").isascii()
            and not _OTHER_SCRIPT.search(content)
        ):
            letter = content[error.start : error.start + 1].decode("cp1252")
            message = f"{file}:{line}: this is not UTF-8, so it is read as Windows-1252, with {letter!r} here"
            warnings.warn(f"{message}: if that is wrong, save the file as UTF-8", stacklevel=1)
            return content.decode("cp1252")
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
        return (json.dumps(source, default=plain, ensure_ascii=False, indent=2) + "\n").encode().decode()
    except (TypeError, ValueError, RecursionError) as error:
        raise _refusal(
            "spec", f"cannot read the dict ({error})", "use text, numbers, lists and dicts"
        ) from None
