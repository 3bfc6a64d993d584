"""Lists of formulas to the ordered assignments that the templates print."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from hpgen.codegen.graph import LIBRARY, Graph, Node
from hpgen.codegen.lowering import Lowering
from hpgen.codegen.stable import Stabiliser
from hpgen.derive.trees import size, symbols_of
from hpgen.spec import TIME, Spec

STEP = sp.Symbol("Δt ")  # The space keeps it apart from every name that a spec can declare.

_INFIX = {"add": ("+", 1), "sub": ("-", 1), "mul": ("*", 2), "div": ("/", 2)}
_ATOM = 3
_MAX_INLINE = 44
_MAX_NOTE = 70
_MAX_INLINED_CALLS = 24


@dataclass(frozen=True)
class Assignment:
    target: str
    value: str
    note: str
    temporary: bool


@dataclass(frozen=True)
class Routine:
    """`prepare` fills `fixed`, for `fast`; `careful` is for where `fast` gives NaN, and empty if it is the same."""

    name: str
    size: int
    careful: tuple[Assignment, ...]
    fast: tuple[Assignment, ...] = ()
    prepare: tuple[Assignment, ...] = ()
    fixed: tuple[Node, ...] = ()


class RoutineWriter:
    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.past = [delay.symbol for delay in spec.delays]
        self.stabilise = Stabiliser(spec.domains | {STEP: "positive"}, [*spec.state, *self.past])

    def rare(self, name: str, formulas: Sequence[sp.Expr], labels: Sequence[str]) -> Routine:
        """One function of the parameters and inputs, for code off the hot path."""
        (lowering,) = self._lowerings(True)
        roots = [lowering(self.stabilise(formula)) for formula in formulas]
        printer = _Printer(self._notes(lowering), "", lambda node: None)
        return Routine(name, len(roots), printer.assignments(roots, labels, "out[{}]"))

    def hot(self, name: str, formulas: Sequence[sp.Expr], labels: Sequence[str]) -> Routine:
        quick, thorough = self._lowerings(False, True)
        stable = [self.stabilise(formula) for formula in formulas]
        fast, careful = [quick(item) for item in stable], [thorough(item) for item in stable]
        notes = self._notes(thorough, quick)
        fixed: dict[Node, int] = {}

        def hoist(node: Node) -> str | None:
            if node.varying or node.op in ("constant", "neg"):
                return None
            return f"FIXED({fixed.setdefault(node, len(fixed))})"

        fast_lines = _Printer(notes, "[u]", hoist).assignments(fast, labels, "out[u][{}]")
        careful_lines = _Printer(notes, "", hoist).assignments(careful, labels, "out[{}]") if careful != fast else ()
        hoisted = list(fixed)
        prepare = _Printer(notes, "", lambda node: None).assignments(hoisted, list(map(notes, hoisted)), "out[{}]")
        return Routine(name, len(fast), careful_lines, fast_lines, prepare, tuple(hoisted))

    def _lowerings(self, *careful: bool) -> list[Lowering]:
        graph, spec = Graph(), self.spec
        inputs = {TIME: graph.leaf("TIME", True), STEP: graph.leaf("DT", False)}
        for macro, symbols in (("PARAMETER", spec.defaults), ("STATE", spec.state), ("PAST", self.past), ("NOISE", spec.noise)):
            for index, symbol in enumerate(symbols):
                inputs[symbol] = graph.leaf(f"{macro}({index})", macro != "PARAMETER")
        return [Lowering(graph, inputs, flag) for flag in careful]

    def _notes(self, *lowerings: Lowering) -> Callable[[Node], str]:
        """What each node stands for: a definition's name where it has one, or else a short formula."""
        spec = self.spec
        uses = {part for form in spec.written for part in form.atoms(AppliedUndef)}
        uses |= {definition.head for definition in spec.definitions if not definition.arguments}
        names = {self.stabilise.known.get(spec.expand(use)): str(use) for use in sorted(uses, key=str)}
        origins: dict[Node, sp.Expr] = {}
        for lowering in lowerings:
            for expression, node in lowering.nodes.items():
                if node not in origins or expression in names:
                    origins[node] = expression

        def note(node: Node) -> str:
            origin = origins.get(node)
            if origin is None or origin in names:
                return names.get(origin, "") if origin is not None else ""
            text = str(origin).replace("**", "^").replace(STEP.name, "dt") if size(origin) < 30 else ""
            return text if len(text) <= _MAX_NOTE and symbols_of(origin) and "Where" not in text else ""

        return note


class _Printer:
    """A node gets a line of its own if it is shared, a library call, or too long to read in place."""

    def __init__(self, note: Callable[[Node], str], lane: str, hoist: Callable[[Node], str | None]) -> None:
        self.note, self.lane, self.hoist = note, lane, hoist
        self.lines: list[Assignment] = []
        self.texts: dict[Node, tuple[str, int]] = {}
        self.temporaries = 0

    def assignments(self, roots: Sequence[Node], labels: Sequence[str], target: str) -> tuple[Assignment, ...]:
        order, uses = self._ordered(roots)
        inline_calls = bool(self.lane) and sum(node.op in LIBRARY for node in order) <= _MAX_INLINED_CALLS
        outputs: dict[Node, list[int]] = {}
        for index, root in enumerate(roots):
            outputs.setdefault(root, []).append(index)
        for node in order:
            text, rank = self.texts.get(node) or self._text(node, inline_calls)
            shared = uses[node] > 1 and node.op != "neg"
            last_use = node in outputs and not shared
            if node not in self.texts and node.args and not last_use:  # noqa: SIM102
                if shared or node.op in LIBRARY or len(text) > _MAX_INLINE:
                    self.temporaries += 1
                    self.lines.append(Assignment(f"v{self.temporaries}", text, self.note(node), True))
                    text, rank = f"v{self.temporaries}{self.lane}", _ATOM
            self.texts[node] = text, rank
            self.lines += [Assignment(target.format(i), text, labels[i], False) for i in outputs.get(node, ())]
        return tuple(self.lines)

    def _ordered(self, roots: Sequence[Node]) -> tuple[list[Node], Mapping[Node, int]]:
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

    def _text(self, node: Node, inline_calls: bool) -> tuple[str, int]:
        if not node.args:
            return (f"hp_all({node.text})" if node.op == "constant" else node.text), _ATOM
        parts = [self.texts[argument] for argument in node.args]
        if node.op == "neg":
            return "-" + _bracketed(parts[0], _ATOM), _ATOM - 1
        if node.op in _INFIX:
            sign, rank = _INFIX[node.op]
            return f"{_bracketed(parts[0], rank)} {sign} {_bracketed(parts[1], rank + 1)}", rank
        suffix = "_call" if node.op in LIBRARY and not inline_calls else ""
        return f"hp_{node.op}{suffix}({', '.join(text for text, _ in parts)})", _ATOM


def _bracketed(part: tuple[str, int], least_rank: int) -> str:
    return part[0] if part[1] >= least_rank else f"({part[0]})"
