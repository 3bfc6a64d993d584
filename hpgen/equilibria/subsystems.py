"""The equilibrium equations at exact parameters, split into smooth systems that intervals can decide.

A face, a choice of branches and one factor of each equation make one system. Factors that cannot vanish on
the face are left out, which removes the roots that belong to smaller faces wherever algebra can. A flow
has further systems on its switches, whose last unknowns are the weights of a blend of branches.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import product

import sympy as sp

from hpgen.algebra.branches import Branching
from hpgen.algebra.budget import OutOfWork, TooLarge, limited
from hpgen.algebra.calculus import jacobian
from hpgen.algebra.conditions import Condition, facts_of
from hpgen.algebra.forms import length, tidy
from hpgen.algebra.polynomials import factors
from hpgen.algebra.probe import DoubleProbe, Undefined
from hpgen.algebra.removable import cancelled_forms, with_shares
from hpgen.algebra.signs import Signs
from hpgen.algebra.trees import merge_powers, symbols_of
from hpgen.derive.faces import NoValue, cases, resolved, where_defined
from hpgen.derive.setting import Setting
from hpgen.derive.sliding import Slide, slides
from hpgen.derive.tangents import slopes_on_face
from hpgen.derive.totals import Conserved, dependent
from hpgen.errors import InputError
from hpgen.spec.record import TIME, Spec

_MOST_COMBINATIONS = 16
_SIMPLE_EXPONENT, _WHOLE_EXPONENT = 24, 1000
_WORK, _SECONDS = 60_000, 10.0


@dataclass(frozen=True)
class Subsystem:
    unknowns: tuple[sp.Symbol, ...]
    equations: tuple[sp.Expr, ...]
    """Those of the present variables come first."""
    implied: tuple[sp.Expr, ...]
    """Other forms of the equations, which may rule out more of a box."""
    whole: tuple[sp.Expr, ...]
    """The equations with all of their factors, whose rank shows a continuum."""
    regions: tuple[Condition, ...]
    """Of the branches."""
    defined: tuple[Condition, ...]
    constants: Mapping[sp.Symbol, sp.Rational]
    slide: Slide | None = None

    @cached_property
    def square(self) -> tuple[sp.Expr, ...]:
        return self.equations[: len(self.unknowns)]

    @cached_property
    def slopes(self) -> list[list[sp.Expr]]:
        return jacobian(self.square, self.unknowns)


class Subsystems:
    """Refuses a model that holds t at these parameters."""

    def __init__(self, spec: Spec, params: Mapping[str, float], totals: Sequence[Conserved] = ()) -> None:
        self.spec = at_parameters(spec, params)
        self.totals = [
            replace(total, weights=tuple(w.xreplace(self.spec.defaults) for w in total.weights))
            for total in totals
        ]
        self.setting = Setting(self.spec, self.spec.defaults)
        if any(TIME in symbols_of(equation) for equation in self.setting.still[0]):
            raise InputError(
                f"{spec.name} depends on time, so it has no fixed equilibria: set its forcing to 0"
            )

    def of_face(self, absent: frozenset[sp.Symbol]) -> list[Subsystem] | None:
        """None if the algebra is beyond its limits. Raises `NoValue` if it finds the model undefined."""
        spec, present = self.spec, tuple(v for v in self.spec.state if v not in absent)
        try:
            with limited(_WORK * len(spec.state), _SECONDS):
                restriction = self.setting.restriction(absent)
                sides = dict(zip(spec.state, self.setting.still[0], strict=True))
                # Most faces are left at once, since something flows into an absent variable.
                if any(
                    self.setting.signs.is_nonzero(restriction(sides[v])) for v in spec.state if v in absent
                ):
                    return []
                residuals = [
                    restriction(sides[v]) - v * int(spec.discrete and v in present) for v in spec.state
                ]
                return list(self._of_cases(residuals, present))
        except (OutOfWork, TooLarge):
            return None

    def on_switches(self, absent: frozenset[sp.Symbol]) -> list[Subsystem] | None:
        """None if they could not be written down."""
        present, systems = tuple(v for v in self.spec.state if v not in absent), list[Subsystem]()
        if (found := slides(self.setting, absent)) is None:
            return None
        try:
            for slide in found:
                with limited(_WORK * len(self.spec.state), _SECONDS):
                    conditions = (*slide.regions, *(Condition(gap, "==") for gap in slide.gaps))
                    systems += self._factored(list(slide.residuals), conditions, present, slide)
        except (OutOfWork, TooLarge, ZeroDivisionError):
            return None
        return systems

    def jacobian_at(self, state: Sequence[float]) -> list[list[float]] | None:
        """On a face where the slopes have no limit; None unless the model is shown to be differentiable."""
        values = dict(zip(self.spec.state, state, strict=True))
        face = self.setting.restriction(frozenset(x for x in self.setting.vanishing if not values[x]))
        probe = DoubleProbe(values | self.spec.defaults)
        with limited(_WORK), suppress(NoValue, OutOfWork, TooLarge, ZeroDivisionError, Undefined):
            return [list(map(probe, slopes_on_face(equation, face))) for equation in self.spec.skeleton]
        return None

    def _of_cases(self, residuals: list[sp.Expr], present: tuple[sp.Symbol, ...]) -> Iterator[Subsystem]:
        for case in cases(residuals, present, self.setting.signs):
            signs = self.setting.signs.given(facts_of(case.conditions))
            smooth = [resolved(residual, case.choices, signs) for residual in residuals]
            yield from self._factored(smooth, case.conditions, present)

    def _factored(
        self,
        smooth: list[sp.Expr],
        conditions: Sequence[Condition],
        present: tuple[sp.Symbol, ...],
        slide: Slide | None = None,
    ) -> Iterator[Subsystem]:
        signs = self.setting.signs.given(facts_of(conditions))
        defined = tuple(dict.fromkeys(c for c in where_defined(smooth) if not c.verdict(signs)))
        smooth, spare = self._independent(smooth, present)
        smooth += [item.expression for item in conditions if item.relation == "=="]
        if any(signs.is_nonzero(equation) for equation in spare):
            return
        choices: list[list[sp.Expr]] = []
        # The equations of the absent variables come first, since one of them often ends the matter.
        for equation in reversed(smooth):
            if (options := self._vanishing_factors(equation, present, signs)) == []:
                return
            if options is not None:
                choices.insert(0, options)
        if math.prod(len(options) for options in choices) > _MOST_COMBINATIONS:
            choices = [[sp.Mul(*options)] for options in choices]
        implied = tuple(equation for equation in (*smooth, *spare) if equation != 0)
        regions = tuple(item for item in conditions if item.relation != "==")
        unknowns = present + (slide.weights if slide else ())
        for chosen in product(*choices):
            equations = tuple(dict.fromkeys(chosen))
            yield Subsystem(
                unknowns, equations, implied, tuple(smooth), regions, defined, self.spec.defaults, slide
            )

    def forms(self, equations: Sequence[sp.Expr], present: Sequence[sp.Symbol]) -> list[sp.Expr]:
        """The same equations, in forms that intervals can bound where a density nears 0."""
        found = [self._per_capita(equation, present) for equation in equations]
        found += [
            self._per_capita(form, present) for item in found for form in cancelled_forms(item, present)
        ]
        densities = [x for x in present if self.spec.domains[x] != "real"]
        return list(dict.fromkeys([*found, *(with_shares(item, densities) for item in found)]))

    def _independent(
        self, residuals: list[sp.Expr], present: tuple[sp.Symbol, ...]
    ) -> tuple[list[sp.Expr], list[sp.Expr]]:
        """With each total's equation in the place of one that follows from the others; and those."""
        state = self.spec.state
        order = sorted(range(len(state)), key=lambda k: state[k] not in present)
        if not self.totals:
            return [residuals[k] for k in order], []
        # An equation that is a plain product tells most, so the longest gives way.
        worst = sorted(
            order, key=lambda k: (state[k] not in present, -length(self._per_capita(residuals[k], present)))
        )
        spare = dependent(self.totals, worst)
        zeros = {x: sp.S.Zero for x in state if x not in present}
        levels = [(total.sum - total.start).xreplace(zeros) for total in self.totals]
        return levels + [residuals[k] for k in order if k not in spare], [residuals[k] for k in spare]

    def _vanishing_factors(
        self, equation: sp.Expr, present: Sequence[sp.Symbol], signs: Signs
    ) -> list[sp.Expr] | None:
        """None if the equation holds everywhere."""
        plain = self._per_capita(equation, present)
        try:
            parts = factors(plain)
        except TooLarge:
            return [plain]
        if parts.number == 0:
            return None
        if signs.is_nonzero(plain):
            return []
        kept = [factor for factor, count in parts.powers if count > 0 and not signs.is_nonzero(factor)]
        kept = [_unwrapped(self._per_capita(factor, present)) for factor in kept]
        # Expanding can make a long form, whose intervals are wide, where there was nothing to gain.
        single = len(kept) == 1 and all(count == 1 or signs.is_nonzero(f) for f, count in parts.powers)
        if (
            single
            and length(kept[0]) > 2 * length(plain)
            and sum(count > 0 for _, count in parts.powers) == 1
        ):
            return [plain]
        return [factor if factor.is_polynomial() and length(factor) < 40 else tidy(factor) for factor in kept]

    def _per_capita(self, equation: sp.Expr, present: Sequence[sp.Symbol]) -> sp.Expr:
        """Divided by the highest power of each positive variable that all of its terms hold."""
        terms = sp.Add.make_args(equation)
        for variable in (v for v in present if self.spec.domains[v] != "real"):
            powers = [
                sp.Add(
                    *(f.as_base_exp()[1] for f in sp.Mul.make_args(term) if f.as_base_exp()[0] == variable)
                )
                for term in terms
            ]
            values = [power.xreplace(self.spec.defaults) for power in powers]
            if all(value.is_Rational for value in values) and min(values) > 0:
                divided = (term * variable ** -powers[values.index(min(values))] for term in terms)
                terms = tuple(merge_powers(term) if term.is_Mul else term for term in divided)
        return sp.Add(*terms)


def _unwrapped(factor: sp.Expr) -> sp.Expr:
    """A root vanishes with its base, which is smooth there."""
    return factor.base if factor.is_Pow and factor.exp.is_positive else factor


def at_parameters(spec: Spec, params: Mapping[str, float], swept: Collection[str] = ()) -> Spec:
    """Each parameter is the decimal that it prints as, except those that are `swept`.

    One with many digits in an exponent stays a symbol, because sympy would look for exact roots.
    """
    values = {
        p.symbol: sp.Rational(*Fraction(repr(params[p.name])).as_integer_ratio()) for p in spec.parameters
    }
    powers = [p for equation in spec.skeleton for p in equation.atoms(sp.Pow, sp.exp)]
    exponents = [p.exp for p in powers if p.is_Pow or p.exp.has(sp.log)]
    raised = frozenset().union(*map(symbols_of, exponents))
    kept = tuple(
        replace(parameter, value=value, domain="positive" if value > 0 else "real")
        for parameter, value in zip(spec.parameters, values.values(), strict=True)
        if parameter.symbol in raised
        and max(abs(value.p), value.q) > (_WHOLE_EXPONENT if value.q == 1 else _SIMPLE_EXPONENT)
    )
    kept = (*(p for p in kept if p.name not in swept), *(p for p in spec.parameters if p.name in swept))
    values = {symbol: value for symbol, value in values.items() if symbol.name not in swept}
    numbers = {symbol: value for symbol, value in values.items() if all(symbol != p.symbol for p in kept)}
    equations = tuple(_substituted(equation, numbers, values) for equation in spec.skeleton)
    if any(equation.has(sp.zoo, sp.nan, sp.I, sp.oo, sp.AccumBounds) for equation in equations):
        raise InputError(
            f"{spec.name} is undefined at these parameters: check for a division by 0 or a root of a negative"
        )
    variables = tuple(replace(v, initial=_substituted(v.initial, numbers, values)) for v in spec.variables)
    return replace(
        spec,
        variables=variables,
        parameters=kept,
        definitions=(),
        noise=(),
        assumptions=(),
        written=equations,
        equations=equations,
    )


def _substituted(
    expression: sp.Expr, numbers: Mapping[sp.Symbol, sp.Expr], values: Mapping[sp.Symbol, sp.Expr]
) -> sp.Expr:
    """A branch on the parameters alone is decided first, so that the side not taken may be undefined."""
    if not expression.args:
        return numbers.get(expression, expression)
    if isinstance(expression, Branching):
        left, right, chosen, other = expression.parts(*expression.args)
        if symbols_of(left - right) <= values.keys():
            holds = sp.Rel((left - right).xreplace(values), 0, expression.relation)
            return _substituted(chosen if holds else other, numbers, values)
    return expression.func(*(_substituted(part, numbers, values) for part in expression.args))
