"""A graph of machine operations in which equal subexpressions are one node."""

from dataclasses import dataclass

from hpgen.algebra.functions import ROWS

# Rough latencies in cycles; they only decide the order in which sums and products are gathered.
_LATENCY = {"neg": 0, "abs": 1, "add": 3, "sub": 3, "mul": 3, "fma": 4, "div": 13, "sqrt": 20}
_LIBRARY_LATENCY = 45
LIBRARY = frozenset({"pow", *(row.routine for row in ROWS if row.routine)})
"""The operations that maths.h provides."""


@dataclass(frozen=True, eq=False)
class Node:
    """An operation on `args`, or a leaf: a `constant` or an `input`, with its C text."""

    op: str
    args: tuple["Node", ...]
    text: str
    varying: bool
    """Whether it changes from step to step."""
    ready: int
    index: int


class Graph:
    def __init__(self) -> None:
        self._nodes: dict[tuple[str, tuple[Node, ...], str], Node] = {}

    def leaf(self, text: str, varying: bool) -> Node:
        return self._intern("input", (), text, varying, 0)

    def constant(self, value: float) -> Node:
        text = {"inf": "INFINITY", "nan": "NAN"}.get(repr(abs(value)), repr(abs(value)))
        node = self._intern("constant", (), text, False, 0)
        return self.apply("neg", node) if value < 0 else node

    def apply(self, op: str, *args: Node) -> Node:
        if op == "neg" and args[0].op == "neg":
            return args[0].args[0]
        if op in ("add", "mul", "fma"):
            args = (*sorted(args[:2], key=lambda node: (node.varying, node.index)), *args[2:])
        varying = any(node.varying for node in args)
        latency = _LIBRARY_LATENCY if op in LIBRARY else _LATENCY.get(op, 3)
        return self._intern(op, args, "", varying, varying * (latency + max(node.ready for node in args)))

    def _intern(self, op: str, args: tuple[Node, ...], text: str, varying: bool, ready: int) -> Node:
        key = op, args, text
        if key not in self._nodes:
            self._nodes[key] = Node(op, args, text, varying, ready, len(self._nodes))
        return self._nodes[key]
