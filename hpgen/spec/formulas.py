"""The entries of a spec that hold expressions: definitions, equations and values."""

import graphlib
import re
from collections.abc import Collection

import sympy as sp

from hpgen.spec.document import Entry, Problems
from hpgen.spec.meaning import Interpreter, Namespace, Template
from hpgen.spec.record import TIME, Argument, Definition
from hpgen.spec.syntax import Fault, Node, is_name, parse

FUNCTION_HEAD = re.compile(r"(?P<name>[^()]*?)\s*\((?P<arguments>[^()]*)\)")


class Formulas:
    """Declares names and reads expressions. What cannot be read becomes a problem and yields None."""

    def __init__(self, problems: Problems) -> None:
        self.problems = problems
        self.names = Namespace()
        self.writer = Interpreter(self.names, expand=False)
        self.declared_at: dict[str, Entry] = {}
        self.broken: set[str] = set()

    def declare(self, entry: Entry, name: str, kind: str) -> bool:
        if name == "t":
            self.problems.add(entry, "t is time and cannot be declared", "choose another name, such as T")
        elif not is_name(name):
            self.problems.add(
                entry, f"{name!r} is not a name", "start with a letter; use letters, digits and _"
            )
        elif name in self.names.kinds:
            first = self.declared_at[name]
            where = f"{first.path}, line {first.line}" if self.problems.file else first.path
            self.problems.add(entry, f"{name} is declared twice (first at {where})", "rename or remove one")
        else:
            self.names.kinds[name], self.declared_at[name] = kind, entry
            return True
        return False

    def tree(self, entry: Entry, local: tuple[str, ...] = ()) -> Node | None:
        with self.problems.within(entry):
            if entry.kind != "text":
                raise Fault(
                    f"expected a number or an expression, not a {entry.kind}", "use round brackets only"
                )
            if entry.empty:
                raise Fault("the value is missing", "write it after the colon")
            tree = parse(entry.text)
            faults = self.names.faults(tree, local)
            for fault in faults:
                self.problems.add(entry, fault.cause, fault.suggestion, fault.offset)
            return None if faults else tree
        return None

    def forms(
        self, entry: Entry, tree: Node | None, local: tuple[str, ...] = ()
    ) -> tuple[sp.Expr, sp.Expr] | None:
        """A tree's expression with definitions left as names, and with them written out."""
        if tree is None or self.broken.intersection(self._uses(tree, local)):
            return None
        scope = {name: Argument(name) for name in local}
        with self.problems.within(entry):
            try:
                expanded = self.writer.expanding.value(tree, scope)
                return self.writer.value(tree, scope), expanded
            except RecursionError:
                raise Fault("the definitions nest too deeply", "write some of them out") from None
        return None

    def value(self, entry: Entry, allowed: Collection[sp.Symbol], advice: str) -> sp.Expr | None:
        """An expression that may hold only the `allowed` symbols."""
        forms = self.forms(entry, self.tree(entry))
        if forms is None:
            return None
        strangers = sorted(symbol.name for symbol in forms[1].free_symbols if symbol not in allowed)
        if strangers:
            self.problems.add(entry, f"this cannot depend on {', '.join(strangers)}", advice)
            return None
        return forms[1]

    def declare_definitions(self, entries: tuple[Entry, ...]) -> dict[str, tuple[Entry, tuple[str, ...]]]:
        heads = {}
        for entry in entries:
            function = FUNCTION_HEAD.fullmatch(entry.key)
            name = function["name"] if function else entry.key
            arguments = tuple(part.strip() for part in function["arguments"].split(",")) if function else ()
            if not self.declare(entry, name, "function" if function else "term"):
                continue
            if all(map(is_name, arguments)) and len(set(arguments)) == len(arguments):
                heads[name] = entry, arguments
                self.names.templates[name] = Template(arguments, Node("number", "0"))
            else:
                self.problems.add(entry, "the arguments must be different names", f"write {name}(x, y)")
                self.broken.add(name)
        return heads

    def definitions(self, heads: dict[str, tuple[Entry, tuple[str, ...]]]) -> tuple[Definition, ...]:
        fields = {name: self._definition_fields(entry) for name, (entry, _) in heads.items()}
        uses: dict[str, list[str]] = {}
        for name, (_, arguments) in heads.items():
            tree = self.tree(fields[name]["value"], arguments)
            if tree is None:
                self.broken.add(name)
            else:
                self.names.templates[name] = Template(arguments, tree)
                uses[name] = self._uses(tree, arguments)
        read = []
        for name in self._ordered(uses):
            body, template = fields[name]["value"], self.names.templates[name]
            forms = self.forms(body, template.body, template.arguments)
            if forms is None:
                self.broken.add(name)
                continue
            about = self.problems.text(fields[name].get("about"))
            latex = self.problems.latex(fields[name].get("latex"))
            formal = tuple(map(Argument, template.arguments))
            read.append(Definition(name, formal, about, latex, " ".join(body.text.split()), *forms))
        return tuple(read)

    def _definition_fields(self, entry: Entry) -> dict[str, Entry]:
        fields = (
            self.problems.fields(entry, ("value", "about", "latex"))
            if entry.kind == "map"
            else {"value": entry}
        )
        return {"value": Entry(entry.key, entry.path, entry.line, "text")} | fields

    def _uses(self, tree: Node, local: tuple[str, ...]) -> list[str]:
        names = (
            node.text for node in tree.walk() if node.kind in ("name", "call") and node.text not in local
        )
        return [name for name in dict.fromkeys(names) if self.names.kinds.get(name) in ("term", "function")]

    def _ordered(self, uses: dict[str, list[str]]) -> list[str]:
        while True:
            try:
                return [name for name in graphlib.TopologicalSorter(uses).static_order() if name in uses]
            except graphlib.CycleError as error:
                cycle = error.args[1][::-1]
                cause = f"circular definition {' -> '.join(cycle)}"
                self.problems.add(self.declared_at[cycle[0]], cause, "write one of them without the others")
                self.broken.update(cycle)
                uses = {name: used for name, used in uses.items() if name not in cycle}

    def symbols(self, kind: str) -> list[sp.Symbol]:
        return (
            [TIME]
            if kind == "time"
            else [sp.Symbol(name) for name, k in self.names.kinds.items() if k == kind]
        )
