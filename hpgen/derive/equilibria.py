"""Every face of the state space: solved, shown to be empty, or stated by its equations."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.function import AppliedUndef

from hpgen.algebra.budget import OutOfWork, TooLarge, limited
from hpgen.algebra.calculus import derivative
from hpgen.algebra.conditions import (
    Condition,
    Contradiction,
    facts_of,
    reduced,
    simplified,
)
from hpgen.algebra.forms import collected, length, tidy, tidy_coefficients
from hpgen.algebra.functions import logarithm_base
from hpgen.algebra.polynomials import Ring, by_powers, factors
from hpgen.algebra.rewriting import substitute
from hpgen.algebra.signs import POSITIVE
from hpgen.algebra.trees import symbols_of
from hpgen.derive.counting import Tally, doubt, tally
from hpgen.derive.elimination import eliminate, unsolved
from hpgen.derive.faces import (
    Case,
    NoValue,
    by_bases,
    cases,
    open_powers,
    resolved,
    where_defined,
)
from hpgen.derive.levels import Reduction
from hpgen.derive.reductions import by_force, by_symmetry, by_total
from hpgen.derive.setting import Setting
from hpgen.derive.system import System, equality, vanishing
from hpgen.derive.witness import Point, find_witnesses, satisfied
from hpgen.spec.record import TIME

_MOST_WITNESSED = 24
_SHORT_COORDINATE = 22
_BEFORE_SYMMETRY, _FOR_THE_OTHER_UNKNOWN = 40_000, 80_000


@dataclass(frozen=True)
class Solution:
    system: System
    case: Case
    state: dict[sp.Symbol, sp.Expr]
    stepwise: dict[sp.Symbol, sp.Expr]
    witnesses: Sequence[Point]
    note: str = ""
    tally: Tally | None = None


Results = list[Solution | System]
"""Solutions, and dead ends."""


def _doubt(results: Results) -> int:
    systems = ((item.system, item.tally) for item in results if isinstance(item, Solution))
    return sum(len(system.unknowns) * doubt(counted) for system, counted in systems)


class FaceSolver:
    """Raises `NoValue` if the model has none on this face."""

    def __init__(self, setting: Setting, absent: frozenset[sp.Symbol]) -> None:
        spec = setting.spec
        self.setting, self.absent, self.restriction = setting, absent, setting.restriction(absent)
        self.present = tuple(variable for variable in spec.state if variable not in absent)
        self.sides = [[self.restriction(equation) for equation in form] for form in setting.still]
        self.targets = [v if spec.discrete and v not in absent else sp.S.Zero for v in spec.state]
        self.reduction = Reduction.of(spec, setting.totals, absent, self.sides[0], setting.signs)
        self.restriction.provisos += self.reduction.provisos
        for k, total in self.reduction.replaced.items():
            self.targets[k] = total
            for form in self.sides:
                form[k] = self.restriction(setting.totals[total].sum)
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
            if divisible and target in (0, variable) and self.setting.signs.is_nonzero(variable):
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
        unlike: list[Solution] = []
        dead: list[System] = []
        for case in self._cases():
            start = self._start(self.residuals[0], case)
            alike = None if case.conditions or not start.alive else self._symmetric(start)
            if alike:
                other = self.unreduced("no reduction was found where the like variables differ")
                unlike.append(replace(other, system=replace(other.system, conditions=(alike[1],))))
            results = self._results([alike[0]] if alike else self._starts(start, case), case)
            for result in self._best_counted(results, start, case):
                if isinstance(result, System):
                    dead.append(result)
                elif not any(_same(result, earlier) for earlier in solutions):
                    solutions.append(result)
        for solution in solutions:
            if len(left := solution.system.equations) > 2 and _length(left) > 3 * _length(self.residuals[0]):
                return [self.unreduced("each reduction that was tried made them much longer")], []
            if not self._checks(solution):
                return [self.unreduced("its reduced form could not be confirmed by substitution")], []
        return sorted(solutions, key=self._size_at_defaults) + unlike, dead

    def _results(self, starts: Iterable[System], case: Case) -> Results:
        return [self._finished(branch, case) if branch.alive else branch for branch in eliminate(starts)]

    def _best_counted(self, results: Results, start: System, case: Case) -> Results:
        """The roots may be easier to count in another unknown. With three, only a hard case is tried."""
        systems = [item.system for item in results if isinstance(item, Solution)]
        left = {x for system in systems for x in system.unknowns}
        hard = not all(e.is_rational_function(*left) for system in systems for e in system.equations)
        if len(left) != 1 or len(start.unknowns) > (3 if hard else 2):
            return results
        wanted = 1 if len(start.unknowns) == 2 else doubt(None)
        for other in reversed(start.unknowns):
            if other not in left and _doubt(results) >= wanted:
                with suppress(OutOfWork, TooLarge), limited(_FOR_THE_OTHER_UNKNOWN):
                    results = min(results, self._results([replace(start, spared=other)], case), key=_doubt)
        return results

    def _symmetric(self, start: System) -> tuple[System, Condition] | None:
        """For a system that has like variables, and that a short search does not reduce."""
        if not len(start.equations) == len(start.unknowns) > 2 or not (alike := by_symmetry(start)):
            return None
        with suppress(OutOfWork, TooLarge), limited(_BEFORE_SYMMETRY):
            if unsolved(eliminate([start]))[0] <= 1:
                return None
        return alike

    def _starts(self, start: System, case: Case) -> Iterator[System]:
        """Equivalent systems, the most promising first."""
        if len(start.unknowns) < 2 or not any(system.alive for system in start.settled()):
            lifted = []
        else:
            lifted = [*by_force(start, self._name), *by_total(start, self._name)]
        # Without a sum below the line, the variables themselves give the shorter steps.
        first = [
            s
            for s in lifted
            if len(start.unknowns) > 2 and s.auxiliary and _divides_by_sum(s.auxiliary[0][1], start)
        ]
        yield from first[:1]
        yield start
        yield from (system for system in lifted if system not in first[:1])
        if not case.negative and any(item.has(AppliedUndef) for item in self.residuals[-1]):
            yield self._start(self.residuals[-1], case)

    def _name(self, term: sp.Expr) -> tuple[sp.Symbol, sp.Expr]:
        """The spec's own name, if it defines a positive multiple of the term."""
        setting = self.setting
        for name, (_, body) in setting.named.bodies.items():
            body = body.xreplace(setting.pinned)
            with suppress(NoValue, ZeroDivisionError):
                ratio = tidy((there := self.restriction(body)) / term)
                if symbols_of(ratio) <= setting.spec.defaults.keys() and setting.signs(ratio) == POSITIVE:
                    return sp.Symbol(name), there
        return setting.auxiliary, term

    def _cases(self) -> Iterator[Case]:
        for case in cases(self.residuals[0], self.present, self.setting.signs):
            yield from by_bases(case, [p for p in self._open_powers(case) if not self._is_assumed(p.base)])

    def _is_assumed(self, base: sp.Expr) -> bool:
        """A base such as 1 - m is taken not to be negative, as a proviso. Any other is split into cases."""
        return symbols_of(base).isdisjoint(self.present) and 1 in self.setting.signs(base)

    def _open_powers(self, case: Case) -> list[sp.Pow]:
        signs = self.setting.signs.given(facts_of(case.conditions))
        return open_powers(self.smooth(self.residuals[0], case), signs)

    def smooth(self, expressions: Sequence[sp.Expr], case: Case) -> list[sp.Expr]:
        signs = self.setting.signs.given(facts_of(case.conditions))
        return [case.with_positive_bases(resolved(item, case.choices, signs)) for item in expressions]

    def _start(self, residuals: Sequence[sp.Expr], case: Case) -> System:
        # The equation of each unknown comes first, in the order of the unknowns.
        pairs = list(zip(self.setting.spec.state, self.smooth(residuals, case), strict=True))
        equations = [equation for x, equation in pairs if x not in self.absent]
        equations += [equation for x, equation in pairs if x in self.absent and equation != 0]
        equations += [item.expression for item in case.conditions if item.relation == "=="]
        bases = [p.base for p in self._open_powers(case) if self._is_assumed(p.base)]
        provisos = (*self.restriction.provisos, *(Condition(base, ">=") for base in bases))
        system = System(self.setting.signs, tuple(equations), self.present, provisos=provisos)
        if case.conditions:
            system = system.after("case", *(condition.relational() for condition in case.conditions))
        for (_, sign), parity in zip(case.negative, case.parities, strict=True):
            system = system.after("even" if sign > 0 else "odd", parity.relational())
        needs = [item for item in case.conditions if item.relation != "=="]
        return system.requiring([*needs, *where_defined(self.smooth(self.residuals[0], case))])

    def _forced(self, system: System, parts: Sequence[sp.Expr]) -> System:
        """The end of a branch whose equations or coordinates hold t, and would have to be constant."""
        later = (1, 2, 3) if self.setting.spec.discrete else (sp.Rational(1, 4), 1, 2)
        changes = []
        for part in parts:
            with suppress(ZeroDivisionError):
                changes.append(part - substitute(part, {TIME: sp.S.Zero}))
                for time in map(sp.S, later):
                    if system.signs.is_nonzero(substitute(changes[-1], {TIME: time})):
                        return system.ended("varying", *map(vanishing, set(system.equations) & {part}))
        changes = changes or [derivative(parts[0], TIME)]
        for change in changes:
            with suppress(Contradiction):
                for need in reduced(Condition(change, "=="), system.signs):
                    system = system.ended("special", vanishing(need.expression))
        return system if system.is_special else system.ended("special", vanishing(changes[0]))

    def _finished(self, system: System, case: Case) -> Solution | System:
        spec, expand = self.setting.spec, self.setting.named.expand
        state: dict[sp.Symbol, sp.Expr] = dict.fromkeys(self.absent, sp.S.Zero) | {
            x: x for x in system.unknowns
        }
        stepwise = dict(state)
        try:
            for variable, value in reversed(system.solved):
                state[variable] = full = tidy(substitute(value, state))
                value = substitute(value, {x: state[x] for x, _ in system.auxiliary if x in state})
                short = length(full) <= max(_SHORT_COORDINATE, length(value) + 6)
                stepwise[variable] = full if short else value
            # A proviso stays though the conditions imply it, since where it fails there may be others.
            provisos = simplified(system.provisos, system.base)
            conditions = simplified(system.conditions, system.base.given(facts_of(provisos)))
        except ZeroDivisionError:
            return system.ended("undefined")
        except Contradiction as failure:
            return system.ended("contradiction", failure.condition.relational())
        if forced := [part for part in (*system.equations, *state.values()) if TIME in symbols_of(part)]:
            return self._forced(system, forced)
        assumed = {side * item.expression for item in provisos if item.relation == "!=" for side in (1, -1)}
        conditions = [item for item in conditions if item.relation != "!=" or item.expression not in assumed]
        system = replace(system, conditions=(*conditions, *case.parities), provisos=tuple(provisos))
        counted = None
        if len(system.equations) == len(system.unknowns) == 1 and system.base(system.unknowns[0]) == POSITIVE:
            counted = tally(system)
        if counted and counted.cases == (((), 0, 0),):
            return system.ended("no root", vanishing(system.equations[0]))
        written_out = {variable: expand(state[variable]) for variable in spec.state}
        needs = [Condition(expand(item.expression), item.relation) for item in conditions]
        needs += [Condition(unknown) for unknown in system.unknowns if system.base.domains[unknown] != "real"]
        needs += self.setting.assumed
        equations = list(map(expand, system.equations))
        witnesses = find_witnesses(
            spec, written_out, equations, system.unknowns, needs, dict(system.auxiliary)
        )
        return Solution(
            system,
            case,
            {v: state[v] for v in spec.state},
            {v: stepwise[v] for v in spec.state},
            witnesses,
            tally=counted,
        )

    def _checks(self, solution: Solution) -> bool:
        return satisfied(self.smooth(self.residuals[0], solution.case), solution.witnesses)

    def _size_at_defaults(self, solution: Solution) -> tuple[int, float]:
        if solution.system.unknowns:
            return 2, 0.0
        total = sp.Add(*solution.state.values()).xreplace(self.setting.spec.defaults).evalf()
        return (0, float(total)) if total.is_comparable else (1, 0.0)


def _length(expressions: Iterable[sp.Expr]) -> float:
    return sum(map(length, expressions))


def _divides_by_sum(term: sp.Expr, system: System) -> bool:
    below = (factor for factor, count in factors(term).powers if count < 0)
    return any(len(symbols_of(factor).intersection(system.unknowns)) > 1 for factor in below)


def _same(first: Solution, second: Solution) -> bool:
    return (
        first.state == second.state
        and first.system.equations == second.system.equations
        and first.case == second.case
    )


def readable_equation(equation: sp.Expr, system: System) -> sp.Eq:
    """A lone logarithm stands by itself on the left. A polynomial is written by its powers."""
    with suppress(TooLarge):
        if len(system.unknowns) == 1 and equation.is_polynomial(unknown := system.unknowns[0]):
            leading = tidy_coefficients(equation, unknown)[-1]
            side = -1 if leading.could_extract_minus_sign() else 1
            terms = (side * term for term in sp.Add.make_args(equation))
            return equality(collected(sp.Add(*terms), unknown), sp.S.Zero)
        logs = [g for g in Ring([equation]).generators if logarithm_base(g) and system.holds_unknown(g)]
        if (
            len(logs) == 1
            and len(parts := by_powers(equation, logs[0])) == 2
            and system.signs.is_nonzero(parts[1])
        ):
            return equality(logs[0], tidy(-parts[0] / parts[1]))
    return vanishing(equation)
