"""YAML text to entries, within limits on depth, repetition and the number of variables."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from hpgen.errors import Problem, SpecError
from hpgen.spec.document import Entry, Problems
from hpgen.spec.syntax import normal_name
from hpgen.spec.text import MAX_BYTES, SpecText

MAX_DEPTH = 8
MAX_VARIABLES = 300
_ODD_SPACES = re.compile("[\xa0\u2000-\u200a\u202f\u3000]")
_TABBED = re.compile(r"(?m)^ *\t[ \t]*[^#\s]")
_INDENTING_TABS = re.compile(r"(?m)^[ \t]+")


class _Refusal(Exception):
    """Its arguments are the line, the cause and the advice."""


def readings(source: SpecText) -> list[Entry]:
    """The root entry. Where the width of a tab decides the nesting, there is one for each way."""
    text = _ODD_SPACES.sub(" ", source.text)
    if not re.search(_TABBED, text):
        return [_parsed(_without_tabs(text, 2), Problems(source))]
    found, refusals = {}, []
    for width in (2, 4, 8):
        try:
            root = _parsed(_without_tabs(text, width), Problems(source))
            found[_outline(root)] = root
        except SpecError as refusal:
            refusals.append(refusal)
    if not found:
        # A fault that moves with the tabs' width, or that spaces stand beside, is theirs.
        mixed = re.search(r"(?m)^ +[^#\s]", text) or len(set(map(str, refusals))) > 1
        raise SpecError([*[unclear_tabs(source)] * bool(mixed), *refusals[0].problems])
    return list(found.values())


def unclear_tabs(source: SpecText) -> Problem:
    lines = enumerate(_ODD_SPACES.sub(" ", source.text).split("\n"), 1)
    first = next(number for number, line in lines if re.match(_TABBED, line))
    cause = "this line is indented with a tab, which leaves the nesting unclear"
    return Problem(source.file or "spec", first, cause, "indent with spaces throughout")


def _without_tabs(text: str, width: int) -> str:
    return _INDENTING_TABS.sub(lambda found: found[0].expandtabs(width), text).replace("\t", " ")


def _outline(entry: Entry) -> tuple[object, ...]:
    return entry.key, " ".join(entry.text.split()), *map(_outline, entry.items)


def _parsed(text: str, problems: Problems) -> Entry:
    try:
        with warnings.catch_warnings(action="ignore"):
            root = _Builder(text).document()
        if root and root.kind == "map":
            return root
        problems.at_line(1, "this is not a spec", "give the keys time, variables, parameters and equations")
    except _Refusal as refusal:
        problems.at_line(*refusal.args)
    except MarkedYAMLError as error:
        unclosed = error.context_mark and re.search("flow|quoted|simple key", error.context or "")
        mark = error.context_mark if unclosed else error.problem_mark
        problems.at_line(
            mark.line + 1 if mark else 1, f"not valid YAML ({error.problem})", _yaml_advice(error)
        )
    except (YAMLError, ValueError, AssertionError, OverflowError) as error:
        line = text.count("\n", 0, getattr(error, "position", 0)) + 1
        problems.at_line(line, f"not valid YAML ({str(error).partition(chr(10))[0]})", "retype this line")
    raise problems.error()


def _yaml_advice(error: MarkedYAMLError) -> str:
    complaint = f"{error.context} {error.problem}"
    if "mapping values" in complaint:
        return "check the indentation, and put text that holds a colon in quotes"
    if "flow" in complaint:
        return "close each { and [, and put text that holds commas or brackets in single quotes"
    if "'`'" in complaint:
        return "remove the ``` lines around the spec"
    if "alias" in complaint:
        return "a value cannot start with *"
    if "escape" in complaint:
        return "put text that holds a backslash in single quotes"
    return "check the indentation, the quotes, and that a space follows each colon"


class _Builder:
    """It follows the parser's events, so that it stops at a limit without reading on."""

    def __init__(self, text: str) -> None:
        self.text, self.repeated = text, 0
        self.events: Iterator[Any] = YAML(typ="safe", pure=True).parse(text)
        self.anchors: dict[str, Entry] = {}

    def document(self) -> Entry | None:
        root = None
        for event in self.events:
            if isinstance(event, events.NodeEvent):
                entry = self._entry(event, "", "", 1, 0)
                if root and not entry.empty:
                    raise _Refusal(
                        event.start_mark.line + 1, "a second document starts here", "remove the ---"
                    )
                root = root or (None if entry.empty else entry)
        return root

    def _entry(self, event: Any, key: str, path: str, line: int, depth: int) -> Entry:
        if depth > MAX_DEPTH:
            raise _Refusal(line, f"the YAML nests over {MAX_DEPTH} deep", "write it out flat")
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                raise _Refusal(
                    line, f"*{event.anchor} names no anchor above it", "a value cannot start with *"
                )
            return self._repeated(self.anchors[event.anchor], key, path, line, depth)
        if isinstance(event, events.ScalarEvent):
            start, end = event.start_mark, event.end_mark
            typed = "\n" * (start.line + 1 - line) + self.text[start.index : end.index]
            entry = Entry(key, path, line, "text", event.value, typed=typed if event.value else "")
        else:
            kind = "map" if isinstance(event, events.MappingStartEvent) else "list"
            entry = Entry(key, path, line, kind, items=tuple(self._items(kind, path, depth + 1)))
        if event.anchor:
            self.anchors[event.anchor] = entry
        return entry

    def _items(self, kind: str, path: str, depth: int) -> Iterator[Entry]:
        for count, event in enumerate(self.events):
            if isinstance(event, events.CollectionEndEvent):
                return
            line = event.start_mark.line + 1
            if count == MAX_VARIABLES and path.lower() in ("variables", "equations", "noise"):
                raise _Refusal(line, f"{path}: there are over {MAX_VARIABLES}", "make the model smaller")
            item = self._entry(event, "", path, line, depth)
            if kind == "map":
                name = normal_name(item.text) if item.kind == "text" else "[...]"
                item = self._entry(next(self.events), name, _within(path, name), line, depth)
            yield item

    def _repeated(self, entry: Entry, key: str, path: str, line: int, depth: int) -> Entry:
        self.repeated += 30 + len(entry.text)
        if self.repeated > MAX_BYTES or depth > MAX_DEPTH:
            raise _Refusal(
                line, "the YAML's aliases repeat too much, or nest too deeply", "write it out flat"
            )
        items = (
            self._repeated(item, item.key, _within(path, item.key), line, depth + 1) for item in entry.items
        )
        return replace(entry, key=key, path=path, line=line, items=tuple(items), typed="")


def _within(path: str, name: str) -> str:
    return ".".join(filter(None, (path, name)))
