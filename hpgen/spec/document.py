"""The entries of a spec, which remember their lines, and the list that gathers a spec's problems.

Every scalar stays text: YAML's own typing would read a variable called `no` as false, and round decimals.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from hpgen.errors import Problem, SpecError, suggest
from hpgen.spec.syntax import Fault, decimal_comma, normal_name
from hpgen.spec.text import SpecText


@dataclass(frozen=True)
class Entry:
    """A key and its value. `kind` is text, list or map; `path` is how messages name the place."""

    key: str
    path: str
    line: int
    kind: str
    text: str = ""
    items: tuple["Entry", ...] = ()
    typed: str = ""
    """The lines of the file that hold a text, from `line` on."""

    @property
    def empty(self) -> bool:
        return not self.items and self.text.strip() in ("", "~", "null")

    def line_at(self, offset: int) -> int:
        """The line of a character of the text, which YAML may have folded."""
        wanted = len("".join(self.text[:offset].split()))
        lines = self.typed.split("\n")
        left = len("".join(self.text.split())) - wanted
        for number in range(len(lines) - 1, 0, -1):
            left -= len("".join(lines[number].split()))
            if left <= 0 and lines[number].strip():
                return self.line + number
        return self.line


class Problems:
    """Gathers faults, so that a spec's author sees all of them at once."""

    def __init__(self, source: SpecText) -> None:
        self.file = source.file
        self.found: list[Problem] = []

    def at_line(self, line: int, cause: str, suggestion: str) -> None:
        self.found.append(Problem(self.file or "spec", line if self.file else None, cause, suggestion))

    def add(self, entry: Entry, cause: str, suggestion: str, offset: int = 0) -> None:
        self.at_line(entry.line_at(offset), f"{entry.path}: {cause}" if entry.path else cause, suggestion)

    @contextmanager
    def within(self, entry: Entry) -> Iterator[None]:
        try:
            yield
        except Fault as fault:
            self.add(entry, fault.cause, fault.suggestion, fault.offset)

    def error(self) -> SpecError:
        return SpecError(sorted(dict.fromkeys(self.found), key=lambda problem: problem.line or 0))

    def fields(self, entry: Entry, allowed: Sequence[str]) -> dict[str, Entry]:
        """The entries of a map with fixed keys, in any case. No key is passed over in silence."""
        found: dict[str, Entry] = {}
        for before, item in zip((None, *entry.items), entry.items, strict=False):
            key = item.key.lower()
            if key in found:
                self.add(item, f"{key} is given twice", "keep one")
            elif key in allowed:
                found[key] = item
            elif before and item.empty and key[:1].isdigit() and before.text[-1:].isdigit():
                fault = decimal_comma(before.text, key)
                self.add(before, fault.cause, fault.suggestion)
            elif ":" in key:
                self.add(item, f"unknown key {item.key}", "put a space after the colon")
            elif before and item.empty and before.line == item.line:
                self.add(before, f'"{item.key}" is cut off by a comma', "put the whole text in quotes")
            else:
                self.add(item, f"unknown key {item.key}", suggest(item.key, allowed))
        return found

    def named(self, section: Entry | None, example: str) -> tuple[Entry, ...]:
        """The entries of a section whose keys are the author's own names."""
        if section is None or section.empty:
            return ()
        if section.kind != "map":
            self.add(section, "expected one name on each line", f"write it as in `{example}`")
            return ()
        return section.items

    def text(self, entry: Entry | None) -> str:
        if entry is None or entry.empty:
            return ""
        if entry.kind != "text":
            self.add(entry, f"expected text, not a {entry.kind}", "put it in quotes")
        # Control characters could steer a terminal.
        return "".join(
            letter if letter.isprintable() or letter == "\n" else " " for letter in entry.text
        ).strip()

    def latex(self, entry: Entry | None) -> str:
        if entry is not None and not entry.text.rstrip("\n").isprintable():
            cause = "double quotes turn a backslash and its letter into a control character"
            self.add(entry, cause, r"use single quotes, as in '\beta', or in Python r'\beta'")
        return self.text(entry)

    def choice(self, entry: Entry | None, choices: Sequence[str], default: str) -> str:
        if entry is None:
            return default
        word = normal_name(entry.text).lower().replace("-", "").replace("ô", "o").replace("ō", "o")
        if word in choices:
            return word
        self.add(entry, f"unknown choice {entry.text.strip() or '(nothing)'}", suggest(word, choices))
        return default
