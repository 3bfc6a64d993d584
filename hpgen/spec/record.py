"""The frozen records that a spec is read into.

Symbols here carry no assumptions, so sympy rewrites nothing that holds only within a domain.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from sympy.core.function import AppliedUndef

from hpgen.algebra.calculus import jacobian
from hpgen.algebra.conditions import Condition
from hpgen.algebra.functions import PRECISE
from hpgen.algebra.probe import Probe, Undefined
from hpgen.spec.claims import Claim

TIME = sp.Symbol("t")


class Argument(sp.Symbol):
    """A function definition's own argument, which differs from a declared name of the same spelling."""


@dataclass(frozen=True)
class Quantity:
    name: str
    domain: str
    about: str
    latex: str
    range: tuple[float, float] | None

    @property
    def symbol(self) -> sp.Symbol:
        return sp.Symbol(self.name)


@dataclass(frozen=True)
class Variable(Quantity):
    initial: sp.Expr
    """An expression of the parameters; most often a number."""
    history: sp.Expr | None
    """The past as an expression of time and the parameters; None holds the initial value."""


@dataclass(frozen=True)
class Parameter(Quantity):
    value: sp.Expr


@dataclass(frozen=True)
class Definition:
    name: str
    arguments: tuple[Argument, ...]
    about: str
    latex: str
    text: str
    written: sp.Expr
    """The body, with other definitions left as names."""
    expanded: sp.Expr
    """The body, with other definitions written out."""

    @property
    def head(self) -> sp.Expr:
        return sp.Function(self.name)(*self.arguments) if self.arguments else sp.Symbol(self.name)


@dataclass(frozen=True)
class Delay:
    """A variable at an earlier time, which stands in the equations as `symbol`."""

    symbol: sp.Symbol
    variable: sp.Symbol
    lag: sp.Expr


@dataclass(frozen=True)
class Assumption:
    """One comparison of `assume`."""

    text: str
    sides: tuple[sp.Expr, sp.Expr]
    """As typed, with definitions left as names."""
    relation: str
    condition: Condition
    """With definitions written out."""

    @property
    def written(self) -> sp.Basic:
        return sp.Rel(*self.sides, self.relation, evaluate=False)

    def holds(self, values: Mapping[sp.Symbol, sp.Expr | float]) -> bool:
        """A float counts as the decimal that it prints as, so 0.1 + 0.2 <= 0.3 holds."""
        gap, relation = self.condition.expression, self.condition.relation
        exact = {s: sp.Rational(str(v)) if isinstance(v, float | int) else v for s, v in values.items()}
        probe = Probe({symbol: value.evalf(PRECISE.dps) for symbol, value in exact.items()})
        try:
            value, scale = probe(gap), max(abs(probe(term)) for term in sp.Add.make_args(gap))
        except Undefined:
            return False
        if value.imag or not PRECISE.isfinite(value):
            return False
        if abs(value) <= 1e-70 * scale:
            return relation in (">=", "==")
        return relation == "!=" or (relation != "==" and bool(value.real > 0))


@dataclass(frozen=True)
class Spec:
    name: str
    title: str
    source: str
    notes: str
    time: str
    calculus: str
    variables: tuple[Variable, ...]
    parameters: tuple[Parameter, ...]
    definitions: tuple[Definition, ...]
    """Each comes after those that it uses."""
    noise: tuple[sp.Symbol, ...]
    delays: tuple[Delay, ...]
    texts: tuple[str, ...]
    """The equations as typed, in the order of `variables`."""
    written: tuple[sp.Expr, ...]
    """The equations with definitions left as names."""
    equations: tuple[sp.Expr, ...]
    """The equations with definitions written out."""
    claims: tuple[Claim, ...] = ()
    assumptions: tuple[Assumption, ...] = ()

    @property
    def discrete(self) -> bool:
        return self.time == "discrete"

    @cached_property
    def state(self) -> tuple[sp.Symbol, ...]:
        return tuple(variable.symbol for variable in self.variables)

    @cached_property
    def lags(self) -> tuple[sp.Expr, ...]:
        return tuple(dict.fromkeys(delay.lag for delay in self.delays))

    @cached_property
    def defaults(self) -> dict[sp.Symbol, sp.Expr]:
        return {parameter.symbol: parameter.value for parameter in self.parameters}

    @cached_property
    def domains(self) -> dict[sp.Symbol, str]:
        declared = {quantity.symbol: quantity.domain for quantity in (*self.variables, *self.parameters)}
        return declared | {delay.symbol: declared[delay.variable] for delay in self.delays}

    @property
    def assumed(self) -> list[Condition]:
        return [item.condition for item in self.assumptions]

    def broken(self, params: Mapping[str, float] | None = None) -> list[Assumption]:
        """The assumptions that fail with these parameters, and the defaults of the others."""
        values = self.defaults | {sp.Symbol(name): float(value) for name, value in (params or {}).items()}
        return [item for item in self.assumptions if not item.holds(values)]

    @cached_property
    def skeleton(self) -> tuple[sp.Expr, ...]:
        """The equations with every noise source at 0."""
        silence = dict.fromkeys(self.noise, sp.S.Zero)
        return tuple(equation.xreplace(silence) for equation in self.equations)

    @property
    def idle_noise(self) -> list[str]:
        """The sources that are declared, and stand in no equation."""
        used = set().union(*(equation.free_symbols for equation in self.equations))
        return [source.name for source in self.noise if source not in used]

    @cached_property
    def states_by_lag(self) -> tuple[tuple[sp.Symbol | None, ...], ...]:
        """The present state, and then the state each lag ago, with None where no equation uses a value."""
        used = {(delay.variable, delay.lag): delay.symbol for delay in self.delays}
        return self.state, *(tuple(used.get((name, lag)) for name in self.state) for lag in self.lags)

    @cached_property
    def diffusion(self) -> list[list[sp.Expr]]:
        """The strength of each noise source (column) in each equation (row), with the sources at 0."""
        silence = dict.fromkeys(self.noise, sp.S.Zero)
        return [[entry.xreplace(silence) for entry in row] for row in jacobian(self.equations, self.noise)]

    def expand(self, expression: sp.Expr) -> sp.Expr:
        """The expression with every definition written out."""
        by_name = {definition.name: definition for definition in self.definitions}

        def call(applied: AppliedUndef) -> sp.Expr:
            definition = by_name[applied.name]
            return definition.expanded.xreplace(dict(zip(definition.arguments, applied.args, strict=True)))

        terms = {item.head: item.expanded for item in self.definitions if not item.arguments}
        return expression.xreplace(terms).replace(lambda part: isinstance(part, AppliedUndef), call)
