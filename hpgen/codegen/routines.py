"""Lists of formulas to the ordered assignments that the templates print."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count

import sympy as sp
from sympy.core.function import AppliedUndef

from hpgen.algebra.trees import size, symbols_of
from hpgen.algebra.variational import variational_equations
from hpgen.codegen.flow import Flow
from hpgen.codegen.graph import Graph, Node
from hpgen.codegen.lowering import Lowering
from hpgen.codegen.primitives import STEP
from hpgen.codegen.printing import LONG, Assignment, Printer
from hpgen.codegen.rounding import summed_sizes
from hpgen.codegen.stable import Stabiliser
from hpgen.spec.record import TIME, Spec

_MAX_NOTE = 70


@dataclass(frozen=True)
class Routine:
    """`prepare` fills `fixed`, for `fast`; `careful`, if it differs, is for where `fast` gives NaN."""

    name: str
    size: int
    careful: tuple[Assignment, ...]
    fast: tuple[Assignment, ...] = ()
    prepare: tuple[Assignment, ...] = ()
    fixed: tuple[Node, ...] = ()
    long: bool = False
    """Then `fast` takes one vector at a time, and `fixed` follows a copy of the parameters."""


@dataclass(frozen=True)
class Varied:
    """A routine of values, of extras, and then of the coefficients of the values' variational equations."""

    routine: Routine
    values: int
    extras: int
    products: list[list[tuple[int, str]]]
    """Each equation's terms: the place of the coefficient, and the C of the component of the tangent t."""


class RoutineWriter:
    def __init__(self, spec: Spec, flow: Flow) -> None:
        self.spec, self.flow, self.past = spec, flow, flow.past
        domains = spec.domains | {STEP: "positive"} | dict.fromkeys(flow.sides + flow.past_rates, "real")
        self.stabilise = Stabiliser(domains, [*spec.state, *self.past])

    def rare(self, name: str, formulas: Sequence[sp.Expr], labels: Sequence[str]) -> Routine:
        """One function of the parameters and inputs, for code off the hot path."""
        (lowering,) = self._lowerings(True)
        roots = [lowering(self.stabilise(formula)) for formula in formulas]
        printer = Printer(self._notes(lowering))
        return Routine(name, len(roots), printer.assignments(roots, labels, "out[{}]"))

    def hot(
        self, name: str, formulas: Sequence[sp.Expr], labels: Sequence[str], exact: int | None = None
    ) -> Routine:
        """All but the first `exact` formulas share reciprocals, as suits derivatives and rates per head."""
        quick, thorough = self._lowerings(False, True)
        stable = [self.stabilise(formula) for formula in formulas]
        fast, careful = [], []
        for index, item in enumerate(stable):
            quick.by_reciprocals = thorough.by_reciprocals = exact is not None and index >= exact
            fast.append(quick(item))
            careful.append(thorough(item))
        return self._fitted(name, fast, careful, labels, self._notes(thorough, quick))

    def varied(
        self,
        name: str,
        values: Sequence[sp.Expr],
        labels: Sequence[str],
        varied: Sequence[sp.Expr],
        extras: Sequence[sp.Expr] = (),
        exact: bool = True,
    ) -> Varied:
        """`varied` has one formula for each value, whose variational equation is wanted; or it is empty."""
        components = {
            symbol: sp.Symbol(f"{macro}(t * {stride} + {index})")
            for macro, stride, symbols in (
                ("STATE", "HPGEN_VARIABLES", self.spec.state),
                ("PAST", "HP_MODEL_DELAYS", self.past),
            )
            for index, symbol in enumerate(symbols)
        }
        rows, places = variational_equations(varied, components), count(len(values) + len(extras))
        products = [[(next(places), component.name) for _, component in row.terms] for row in rows]
        formulas = [*values, *extras, *(coefficient for row in rows for coefficient, _ in row.terms)]
        routine = self.hot(
            name, formulas, [*labels, *[""] * (len(formulas) - len(labels))], len(values) * exact
        )
        return Varied(routine, len(values), len(extras), products)

    def rounding(self, name: str, formulas: Sequence[sp.Expr]) -> Routine:
        """The size of the terms that each formula adds up, as it is computed."""
        (lowering,) = self._lowerings(False)
        sizes = summed_sizes(lowering.graph, [lowering(self.stabilise(formula)) for formula in formulas])
        return self._fitted(name, sizes, sizes, [""] * len(sizes), lambda node: "")

    def _fitted(
        self,
        name: str,
        fast: list[Node],
        careful: list[Node],
        labels: Sequence[str],
        notes: Callable[[Node], str],
    ) -> Routine:
        routine = self._hoisted(name, fast, careful, labels, notes, long=False)
        return (
            self._hoisted(name, fast, careful, labels, notes, long=True)
            if len(routine.fast) > LONG
            else routine
        )

    def _hoisted(
        self,
        name: str,
        fast: list[Node],
        careful: list[Node],
        labels: Sequence[str],
        notes: Callable[[Node], str],
        long: bool,
    ) -> Routine:
        fixed: dict[Node, int] = {}

        def hoist(node: Node) -> str | None:
            if node.varying or node.op in ("constant", "neg"):
                return None
            if long and node.text.startswith("PARAMETER"):
                return node.text.replace("PARAMETER", "FIXED")
            return f"FIXED({fixed.setdefault(node, len(fixed)) + long * len(self.spec.parameters)})"

        fast_lines = Printer(notes, hoist, not long).assignments(
            fast, labels, "out[{}]" if long else "out[u][{}]"
        )
        careful_lines = (
            Printer(notes, hoist).assignments(careful, labels, "out[{}]") if careful != fast else ()
        )
        hoisted = list(fixed)
        prepare = Printer(notes).assignments(hoisted, list(map(notes, hoisted)), "out[{}]")
        return Routine(name, len(fast), careful_lines, fast_lines, prepare, tuple(hoisted), long)

    def _lowerings(self, *careful: bool) -> list[Lowering]:
        graph, spec = Graph(), self.spec
        inputs = {TIME: graph.leaf("TIME", True), STEP: graph.leaf("DT", False)}
        for macro, symbols in (
            ("PARAMETER", spec.defaults),
            ("STATE", spec.state),
            ("PAST", self.past),
            ("NOISE", spec.noise),
            ("SIDE", self.flow.sides),
            ("PAST_RATE", self.flow.past_rates),
        ):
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
            text = (
                str(origin).replace("**", "^").replace(STEP.name, "dt").replace("Absolute", "abs")
                if size(origin) < 30
                else ""
            )
            return text if len(text) <= _MAX_NOTE and symbols_of(origin) and "Where" not in text else ""

        return note
