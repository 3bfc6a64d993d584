"""Every face of the state space: solved, shown to be empty, or stated by its equations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import sympy as sp
from sympy.core.function import AppliedUndef

from hpgen.algebra.budget import TooLarge
from hpgen.algebra.conditions import Condition, Contradiction, facts_of, simplified
from hpgen.algebra.forms import length, tidy
from hpgen.algebra.functions import logarithm_base
from hpgen.algebra.limits import Limits
from hpgen.algebra.polynomials import Ring, by_powers, factors
from hpgen.algebra.rewriting import substitute
from hpgen.algebra.signs import Signs
from hpgen.algebra.trees import symbols_of
from hpgen.derive.elimination import eliminate, unsolved
from hpgen.derive.faces import Case, Restriction, cases, resolved, where_defined
from hpgen.derive.system import System, equality, vanishing
from hpgen.derive.witness import Point, find_witnesses, satisfied
from hpgen.spec.named import NamedTerms
from hpgen.spec.record import TIME, Spec

_ALL_FACES_UP_TO = 10
_MOST_WITNESSED = 24
_SHORT_COORDINATE = 22


class Setting:
    """What the derivations of one model share."""

    def __init__(self, spec: Spec) -> None:
        self.spec, self.named = spec, NamedTerms(spec)
        self.steady = {delay.symbol: delay.variable for delay in spec.delays}
        self.limits = Limits(spec.domains, [*spec.state, *self.steady])
        self.vanishing = [variable for variable in spec.state if spec.domains[variable] == "nonnegative"]
        inside = dict.fromkeys(
            [s for s in (*spec.state, *self.steady) if spec.domains[s] == "nonnegative"], "positive"
        )
        self.signs = Signs(spec.domains | inside, self.named.expand)
        self.forms = list(dict.fromkeys([spec.skeleton, self.named.skeleton]))
        """The equations written out, and then with named terms if there are any."""
        self.still = [[equation.xreplace(self.steady) for equation in form] for form in self.forms]

    def absences(self) -> Iterator[frozenset[sp.Symbol]]:
        """From the emptiest face to the interior. With very many, those in between are left out."""
        count = len(self.vanishing)
        for size in range(count + 1) if count <= _ALL_FACES_UP_TO else (0, 1, count):
            for present in combinations(self.vanishing, size):
                yield frozenset(self.vanishing) - set(present)

    def restriction(self, absent: frozenset[sp.Symbol]) -> Restriction:
        return Restriction(absent, self.named, self.limits, self.signs)


@dataclass(frozen=True)
class Solution:
    system: System
    case: Case
    state: dict[sp.Symbol, sp.Expr]
    stepwise: dict[sp.Symbol, sp.Expr]
    witnesses: Sequence[Point]
    note: str = ""


class FaceSolver:
    """Raises `NoValue` if the model has none on this face."""

    def __init__(self, setting: Setting, absent: frozenset[sp.Symbol]) -> None:
        spec = setting.spec
        self.setting, self.absent, self.restriction = setting, absent, setting.restriction(absent)
        self.present = tuple(variable for variable in spec.state if variable not in absent)
        self.sides = [[self.restriction(equation) for equation in form] for form in setting.still]
        self.targets = [v if spec.discrete and v not in absent else sp.S.Zero for v in spec.state]
        self.residuals = [
            [side - target for side, target in zip(form, self.targets, strict=True)] for form in self.sides
        ]

    def stated(self) -> tuple[sp.Eq, ...]:
        """The equations as the spec has them, with each positive variable divided out of its own."""
        found = []
        for variable, side, target in zip(self.setting.spec.state, self.sides[-1], self.targets, strict=True):
            terms = sp.Add.make_args(side)
            divisible = all(
                any(f.as_base_exp()[0] == variable for f in sp.Mul.make_args(term)) for term in terms
            )
            if divisible and self.setting.signs.is_nonzero(variable):
                side, target = sp.Add(*(term / variable for term in terms)), target / variable
            found += [equality(side, target)] if side != target else []
        return tuple(found)

    def unreduced(self, note: str) -> Solution:
        equations = tuple(equation.lhs - equation.rhs for equation in self.stated())
        system = System(
            self.setting.signs, equations, self.present, provisos=tuple(self.restriction.provisos)
        )
        state = {
            variable: sp.S.Zero if variable in self.absent else variable
            for variable in self.setting.spec.state
        }
        return Solution(system, Case({}, ()), state, state, (), note)

    def witnessed(self, unreduced: Solution) -> Solution:
        """With points at which the shortening of its Jacobian can be checked."""
        equations = [self.setting.named.expand(equation) for equation in unreduced.system.equations]
        if not equations or len(self.present) > _MOST_WITNESSED:
            return unreduced
        needs = [Condition(x) for x in self.present if self.setting.spec.domains[x] != "real"]
        found = find_witnesses(self.setting.spec, unreduced.state, equations, self.present, needs)
        return replace(unreduced, witnesses=found)

    def solve(self) -> tuple[list[Solution], list[System]]:
        """The solutions, and the dead ends."""
        solutions: list[Solution] = []
        dead: list[System] = []
        for case in cases(self.residuals[0], self.present, self.setting.signs):
            branches = eliminate(self._start(self.residuals[0], case))
            if unsolved(branches)[0] > 0 and any(item.has(AppliedUndef) for item in self.residuals[-1]):
                with_names = eliminate(self._start(self.residuals[-1], case))
                branches = min(with_names, branches, key=unsolved)
            for branch in branches:
                result = self._finished(branch, case) if branch.alive else branch
                if isinstance(result, System):
                    dead.append(result)
                elif not any(_same(result, earlier) for earlier in solutions):
                    solutions.append(result)
        for solution in solutions:
            if not self._checks(solution):
                return [self.unreduced("its reduced form could not be confirmed by substitution")], []
        return sorted(solutions, key=self._size_at_defaults), dead

    def smooth(self, expressions: Sequence[sp.Expr], case: Case) -> list[sp.Expr]:
        signs = self.setting.signs.given(facts_of(case.conditions))
        return [resolved(expression, case.choices, signs) for expression in expressions]

    def _start(self, residuals: Sequence[sp.Expr], case: Case) -> System:
        equations = self.smooth(residuals, case) + [
            item.expression for item in case.conditions if item.relation == "=="
        ]
        system = System(
            self.setting.signs, tuple(equations), self.present, provisos=tuple(self.restriction.provisos)
        )
        if case.conditions:
            system = system.after("case", *(condition.relational() for condition in case.conditions))
        needs = [item for item in case.conditions if item.relation != "=="]
        return system.requiring([*needs, *where_defined(self.smooth(self.residuals[0], case))])

    def _finished(self, system: System, case: Case) -> Solution | System:
        spec, expand = self.setting.spec, self.setting.named.expand
        state: dict[sp.Symbol, sp.Expr] = dict.fromkeys(self.absent, sp.S.Zero) | {
            x: x for x in system.unknowns
        }
        stepwise = dict(state)
        try:
            for variable, value in reversed(system.solved):
                state[variable] = full = tidy(substitute(value, state))
                stepwise[variable] = (
                    full if length(full) <= max(_SHORT_COORDINATE, length(value) + 6) else value
                )
            conditions = simplified(system.conditions, system.base)
            provisos = simplified(system.provisos, system.base.given(facts_of(conditions)))
        except ZeroDivisionError:
            return system.ended("undefined")
        except Contradiction as failure:
            return system.ended("contradiction", failure.condition.relational())
        if not system.unknowns and any(TIME in symbols_of(value) for value in state.values()):
            return system.ended("varying")
        system = replace(
            system, conditions=tuple(conditions), provisos=tuple(p for p in provisos if p not in conditions)
        )
        written_out = {variable: expand(state[variable]) for variable in spec.state}
        needs = [Condition(expand(item.expression), item.relation) for item in conditions]
        needs += [Condition(unknown) for unknown in system.unknowns if spec.domains[unknown] != "real"]
        witnesses = find_witnesses(
            spec, written_out, list(map(expand, system.equations)), system.unknowns, needs
        )
        return Solution(
            system, case, {v: state[v] for v in spec.state}, {v: stepwise[v] for v in spec.state}, witnesses
        )

    def _checks(self, solution: Solution) -> bool:
        return satisfied(self.smooth(self.residuals[0], solution.case), solution.witnesses)

    def _size_at_defaults(self, solution: Solution) -> tuple[int, float]:
        if solution.system.unknowns:
            return 2, 0.0
        total = sp.Add(*solution.state.values()).xreplace(self.setting.spec.defaults).evalf()
        return (0, float(total)) if total.is_comparable else (1, 0.0)


def _same(first: Solution, second: Solution) -> bool:
    return (
        first.state == second.state
        and first.system.equations == second.system.equations
        and first.case == second.case
    )


def readable_equation(equation: sp.Expr, system: System) -> sp.Eq:
    """A lone logarithm stands by itself on the left."""
    try:
        logs = [g for g in Ring([equation]).generators if logarithm_base(g) and system.holds_unknown(g)]
        if (
            len(logs) == 1
            and len(parts := by_powers(equation, logs[0])) == 2
            and system.signs.is_nonzero(parts[1])
        ):
            return equality(logs[0], tidy(-parts[0] / parts[1]))
        if (
            len(system.unknowns) == 1
            and factors(equation).powers
            and equation.is_polynomial(*system.unknowns)
        ):
            (unknown,), parts = system.unknowns, by_powers(equation, system.unknowns[0])
            return equality(sp.Add(*(tidy(part) * unknown**k for k, part in enumerate(parts))), sp.S.Zero)
    except TooLarge:
        pass
    return vanishing(equation)
