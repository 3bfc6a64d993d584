"""A spec's definitions kept as named functions, so that results read g(x) and g'(x) as a paper's do."""

from functools import cached_property

import sympy as sp
from sympy.core.function import AppliedUndef

from hpgen.algebra.branches import Branching
from hpgen.algebra.calculus import derivative, split_derivative
from hpgen.algebra.trees import replaced, symbols_of
from hpgen.spec.record import Spec


class NamedTerms:
    """A term such as M becomes a function of the variables that it holds.

    Definitions that would hide a delay, noise, time or a branch are written out,
    as are those of parameters alone.
    """

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.bodies: dict[str, tuple[tuple[sp.Symbol, ...], sp.Expr]] = {}
        for definition in spec.definitions:
            held = symbols_of(definition.expanded) - spec.defaults.keys()
            arguments = definition.arguments or tuple(variable for variable in spec.state if variable in held)
            if held and held <= set(arguments) and not definition.expanded.has(Branching):
                self.bodies[definition.name] = arguments, definition.expanded

    @cached_property
    def skeleton(self) -> tuple[sp.Expr, ...]:
        silence = dict.fromkeys(self.spec.noise, sp.S.Zero)
        return tuple(self._named(equation).xreplace(silence) for equation in self.spec.written)

    def _named(self, written: sp.Expr) -> sp.Expr:
        definitions = {definition.name: definition for definition in self.spec.definitions}

        def visit(part: sp.Expr) -> sp.Expr:
            name = part.name if part.is_Symbol or isinstance(part, AppliedUndef) else None
            if name in definitions and name not in self.bodies:
                return self.spec.expand(part)
            if name in definitions and part.is_Symbol:
                return sp.Function(name)(*self.bodies[name][0])
            return part.func(*map(visit, part.args)) if part.args else part

        return visit(written)

    def body(self, call: AppliedUndef) -> sp.Expr:
        """What one call, or one call of a derivative, stands for."""
        name, positions = split_derivative(call.name)
        arguments, body = self.bodies[name]
        for position in positions:
            body = derivative(body, arguments[position])
        return body.xreplace(dict(zip(arguments, call.args, strict=True)))

    def expand(self, expression: sp.Expr, holding: frozenset[sp.Symbol] | None = None) -> sp.Expr:
        """Writes out every call, or those that hold one of these symbols or none but parameters."""

        def wanted(part: sp.Expr) -> bool:
            if not isinstance(part, AppliedUndef):
                return False
            held = symbols_of(part)
            return holding is None or not holding.isdisjoint(held) or held <= self.spec.defaults.keys()

        return replaced(expression, wanted, self.body) if self.bodies else expression
