"""The size of what a computation adds up, which is its rounding error in units of the last place.

A running error bound (Higham 2002, 3.3), kept to the sums, since only they can cancel.
"""

from collections.abc import Sequence

from hpgen.codegen.graph import Graph, Node

_FLAT_AT_ZEROS = "sin", "cos", "tan"
"""Their zeros lie away from 0, so there they have the absolute error of their argument."""


def summed_sizes(graph: Graph, roots: Sequence[Node]) -> list[Node]:
    sizes: dict[Node, Node] = {}
    reached, stack = set(roots), list(roots)
    while stack:
        fresh = set(stack.pop().args) - reached
        reached |= fresh
        stack += fresh
    # A node is made after its arguments.
    for node in sorted(reached, key=lambda node: node.index):
        sizes[node] = _size(graph, node, [sizes[argument] for argument in node.args])
    return [sizes[root] for root in roots]


def _size(graph: Graph, node: Node, parts: list[Node]) -> Node:
    own = node if node.op == "constant" else graph.apply("abs", node)
    if not node.varying:
        return own
    if node.op in ("neg", "abs", "if_nan"):
        return parts[0]
    if node.op in ("add", "sub", "mul", "fma"):
        return graph.apply("add" if node.op == "sub" else node.op, *parts)
    if node.op == "div":
        return graph.apply("div", parts[0], graph.apply("abs", node.args[1]))
    if node.op.startswith("where"):
        return graph.apply(node.op, *node.args[:2], *parts[2:])
    if node.op in ("log", "log10"):
        return graph.apply("add", own, graph.constant(1.0))
    return graph.apply("add", own, parts[0]) if node.op in _FLAT_AT_ZEROS else own
