"""A graph of operations as lines of C."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from hpgen.codegen.graph import LIBRARY, Node

_INFIX = {"add": ("+", 1), "sub": ("-", 1), "mul": ("*", 2), "div": ("/", 2)}
_NEGATION, _ATOM = 2, 3
_MAX_INLINE = 44
_MAX_INLINED_CALLS = 24
LONG, _PIECE = 400, 100
"""A compiler's time grows faster than a function's length, so one of over `LONG` lines is cut up."""
_TEMPORARY = re.compile(r"\bv\d+\b")

Text = tuple[str, int]
"""C text, and how tightly it binds."""


@dataclass(frozen=True)
class Assignment:
    """With a `function`, `value` is its arguments: whole blocks, by name."""

    target: str
    value: str
    note: str
    temporary: bool
    function: str = ""


def in_pieces(lines: Sequence[Assignment]) -> tuple[list[list[Assignment]], int]:
    """Short runs of lines, and the size of the array `kept`, which carries temporaries between them."""
    homes = {line.target: k // _PIECE for k, line in enumerate(lines) if line.temporary}
    used = ((name, k // _PIECE) for k, line in enumerate(lines) for name in _TEMPORARY.findall(line.value))
    kept = {name: f"kept[{k}]" for k, name in enumerate(dict.fromkeys(n for n, at in used if homes[n] != at))}

    def moved(line: Assignment) -> Assignment:
        value = _TEMPORARY.sub(lambda found: kept.get(found[0], found[0]), line.value)
        return Assignment(
            kept.get(line.target, line.target), value, line.note, line.temporary and line.target not in kept
        )

    return [list(map(moved, lines[k : k + _PIECE])) for k in range(0, len(lines), _PIECE)], len(kept)


class Printer:
    """A node gets a line of its own if it is shared, a library call, or too long to read in place."""

    def __init__(
        self,
        note: Callable[[Node], str],
        hoist: Callable[[Node], str | None] = lambda node: None,
        in_blocks: bool = False,
    ) -> None:
        self.note, self.hoist, self.in_blocks = note, hoist, in_blocks
        self.lines: list[Assignment] = []
        self.texts: dict[Node, Text] = {}
        self.names: dict[Node, str] = {}

    def assignments(
        self, roots: Sequence[Node], labels: Sequence[str], target: str
    ) -> tuple[Assignment, ...]:
        order, uses = self._ordered(roots)
        calls = [node for node in order if node.op in LIBRARY and node not in self.texts]
        applied = set(calls) if self.in_blocks and len(calls) <= _MAX_INLINED_CALLS else set()
        outputs: dict[Node, list[int]] = {}
        for index, root in enumerate(roots):
            outputs.setdefault(root, []).append(index)
        for node in order:
            if node in applied:
                self._name(node, ", ".join(map(self._named, node.args)), f"hp_{node.op}")
            elif node not in self.texts:
                self.texts[node] = self._text(node)
                long = node.op in LIBRARY or len(self.texts[node][0]) > _MAX_INLINE
                if node.args and ((uses[node] > 1 and node.op != "neg") or (long and node not in outputs)):
                    self._named(node)
            text = self.texts[node][0]
            self.lines += [
                Assignment(target.format(i), text, labels[i], False) for i in outputs.get(node, ())
            ]
        return tuple(self.lines)

    def _named(self, node: Node) -> str:
        return self.names.get(node) or self._name(node, self.texts[node][0])

    def _name(self, node: Node, value: str, function: str = "") -> str:
        name = self.names[node] = f"v{len(self.names) + 1}"
        self.lines.append(Assignment(name, value, self.note(node), True, function))
        self.texts[node] = name + "[u]" * self.in_blocks, _ATOM
        return name

    def _ordered(self, roots: Sequence[Node]) -> tuple[list[Node], Counter[Node]]:
        """Each node after its arguments, depth first; a long sum is too deep for recursion."""
        order, uses = [], Counter[Node]()
        stack = [(root, False) for root in reversed(roots)]
        while stack:
            node, finished = stack.pop()
            if finished:
                order.append(node)
                continue
            uses[node] += 1
            if uses[node] > 1:
                continue
            stack.append((node, True))
            if (hoisted := self.hoist(node)) is not None:
                self.texts[node] = hoisted, _ATOM
            else:
                stack += [(argument, False) for argument in sorted(node.args, key=lambda item: item.ready)]
        return order, uses

    def _text(self, node: Node) -> Text:
        if not node.args:
            return (f"hp_all({node.text})" if node.op == "constant" else node.text), _ATOM
        parts = [self.texts[argument] for argument in node.args]
        if node.op == "neg":
            return "-" + _bracketed(parts[0], _ATOM), _NEGATION
        if node.op in _INFIX:
            sign, rank = _INFIX[node.op]
            return f"{_bracketed(parts[0], rank)} {sign} {_bracketed(parts[1], rank + 1)}", rank
        return f"hp_{node.op}{'_call' * (node.op in LIBRARY)}({', '.join(text for text, _ in parts)})", _ATOM


def _bracketed(part: Text, least_rank: int) -> str:
    return part[0] if part[1] >= least_rank else f"({part[0]})"
