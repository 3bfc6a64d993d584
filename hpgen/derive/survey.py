"""Works through the faces of a model within a budget, and puts what it finds into records."""

import itertools
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

import sympy as sp

from hpgen.algebra.branches import in_sympy
from hpgen.algebra.budget import OutOfWork, TooLarge, limited
from hpgen.algebra.conditions import Condition, facts_of
from hpgen.algebra.determinants import Rows
from hpgen.algebra.trees import symbols_of
from hpgen.derive.equilibria import FaceSolver, Solution, readable_equation
from hpgen.derive.faces import NoValue
from hpgen.derive.fluctuations import fluctuations
from hpgen.derive.levels import noise_conserves
from hpgen.derive.linearisation import EFFORT, Linearisation
from hpgen.derive.naming import Names
from hpgen.derive.records import Count, DeadEnd, Face, Relations, SymbolicEquilibrium
from hpgen.derive.setting import Setting
from hpgen.derive.sliding import slides
from hpgen.derive.stability import Notation, Stability, enlarged, is_crowded, named_entries, overall
from hpgen.derive.system import System, vanishing
from hpgen.spec.record import TIME

STEP_WORK = 400_000
TOTAL_WORK = 4_000_000
_WORKED_FACES = 32
_MAX_LINEARISED = 24
_STOPPED = "the work limit was reached"


class Survey:
    def __init__(self, setting: Setting, notation: Notation) -> None:
        self.setting, self.notation, self.spec = setting, notation, setting.spec
        self.work_left = TOTAL_WORK

    def faces(self) -> tuple[Face, ...]:
        worked = self.worked
        count = sum(len(face.equilibria) for face in worked.values())
        others = [absent for absent in self.setting.absences() if absent not in worked]
        stated = self._labelled({absent: self._face(absent, brief=True) for absent in others}, count)
        return tuple(worked.get(absent) or stated[absent] for absent in self.setting.absences())

    @cached_property
    def worked(self) -> dict[frozenset[sp.Symbol], Face]:
        """The interior and the emptiest faces come first in line for the work."""
        absences = list(self.setting.absences())
        found: dict[frozenset[sp.Symbol], Face] = {}
        inhabited = 0
        for absent in dict.fromkeys([absences[-1], *absences]):
            crowded = len(absences) > _WORKED_FACES and inhabited >= _WORKED_FACES - len(self.spec.state) * 2
            if found and (crowded or self.work_left <= 0):
                break
            found[absent] = face = self._face(absent, brief=False)
            inhabited += bool(face.equilibria)
        return self._labelled({absent: found[absent] for absent in absences if absent in found}, 0)

    def _labelled(
        self, faces: dict[frozenset[sp.Symbol], Face], before: int
    ) -> dict[frozenset[sp.Symbol], Face]:
        labels = (f"{self.notation.label}{number}" for number in itertools.count(before + 1))
        return {
            absent: replace(face, equilibria=tuple(_named(item, next(labels)) for item in face.equilibria))
            for absent, face in faces.items()
        }

    def _face(self, absent: frozenset[sp.Symbol], brief: bool) -> Face:
        present = tuple(variable.name for variable in self.spec.state if variable not in absent)
        try:
            solver = FaceSolver(self.setting, absent)
        except NoValue as failure:
            return Face(present, "undefined", (), provisos=_relations(failure.args))
        provisos = _relations(solver.restriction.provisos)
        stated, in_limit = solver.stated(), solver.restriction.took_limit
        if brief:
            record = self._record(solver, solver.unreduced("it is one of too many faces to work through"))
            return Face(
                present, "implicit", stated, (record,), in_limit=in_limit, brief=True, provisos=provisos
            )
        dead: list[System] = []
        with limited(STEP_WORK) as allowance:
            try:
                solutions, dead = solver.solve()
            except OutOfWork:
                solutions = [solver.unreduced(_STOPPED)]
            except TooLarge:
                solutions = [solver.unreduced("its equations are too large to reduce")]
        self.work_left -= allowance.spent
        solutions = [solver.witnessed(item) if item.note else item for item in solutions]
        records = tuple(self._analysed(self._record(solver, item), solver, item) for item in solutions)
        outcome = (
            "empty" if not records else "implicit" if any(item.equations for item in records) else "solved"
        )
        return Face(
            present, outcome, stated, records, tuple(map(_dead_end, dead)), in_limit, provisos=provisos
        )

    def _record(self, solver: FaceSolver, solution: Solution) -> SymbolicEquilibrium:
        system = solution.system
        equations, unknowns = len(system.equations), len(system.unknowns)
        form = (
            "closed"
            if not unknowns
            else "continuum"
            if equations < unknowns
            else "scalar"
            if equations == 1
            else "system"
        )
        positive = [
            Condition(unknown) for unknown in system.unknowns if system.base.domains[unknown] != "real"
        ]
        untouched = solution.note or not system.steps
        record = SymbolicEquilibrium(
            label="",
            present=tuple(variable.name for variable in solver.present),
            form=form,
            state={variable.name: value for variable, value in solution.state.items()},
            unknowns=system.unknowns,
            equations=solver.stated()
            if untouched and equations > 1
            else tuple(readable_equation(e, system) for e in system.equations),
            conditions=_relations([*positive, *system.conditions]),
            provisos=_relations(system.provisos),
            write_out=partial(_write_out, self.setting, solution, Names(self.notation.letters)),
            steps=system.steps,
            auxiliary=dict(system.auxiliary),
            stepwise={variable.name: value for variable, value in solution.stepwise.items()},
            typical=next(iter(solution.witnesses), {}),
            in_limit=solver.restriction.took_limit,
            note=solution.note and f"It is left as its equations, because {solution.note}.",
        )
        if (found := solution.tally) is None:
            return record
        counts = tuple(Count(_relations(needs), least, most) for needs, least, most in found.cases)
        values = () if found.function is None else (found.function, *itertools.chain(*found.ends))
        return replace(record, counts=counts, counted_by=found.method, end_values=values)

    def _analysed(
        self,
        record: SymbolicEquilibrium,
        solver: FaceSolver,
        solution: Solution,
        given: Sequence[Condition] = (),
    ) -> SymbolicEquilibrium:
        """With a further case for each other sign of an exponent that the Jacobian takes to be positive."""
        if len(self.spec.state) > _MAX_LINEARISED:
            return _noted(
                record, "With so many variables, its stability is left to the numerical eigenvalues."
            )
        # Little can be proved of an equilibrium that is left as its equations.
        effort = 0 if solution.note else EFFORT - (TOTAL_WORK - self.work_left) / 3
        linear = Linearisation(solver, solution, given, max(effort, EFFORT / 5))
        signs = linear.signs
        with limited(2 * STEP_WORK) as allowance:
            found = self._linearised(record, linear)
        self.work_left -= allowance.spent
        assumed = [item for item in linear.restriction.provisos if item not in solution.system.provisos]
        cases = []
        for k, item in enumerate(assumed):
            others = [Condition(item.expression, "=="), Condition(-item.expression)]
            for other in others if item.relation == ">" and not given else ():
                if other.verdict(signs.given(facts_of(assumed[:k]))) is not False:
                    cases.append(self._analysed(record, solver, solution, [*assumed[:k], other]))
        provisos = (*_relations([*given, *assumed]), *found.linear_provisos)
        return replace(found, linear_provisos=provisos, cases=tuple(cases))

    def _linearised(self, record: SymbolicEquilibrium, linear: Linearisation) -> SymbolicEquilibrium:
        left = "Its stability is left to the numerical eigenvalues, because"
        try:
            if (smooth := linear.off_switches()) is None or self._is_a_switch(linear.face.absent):
                return _noted(record, "It lies on a switch of the model, where there is no Jacobian.")
            names = Names(self.notation.letters.copy())
            matrices: Sequence[Rows] = linear.jacobians()
            linear.signs = linear.signs.given(facts_of(linear.restriction.provisos))
            real = linear.real_powers(matrices)
            forced = any(TIME in symbols_of(entry) for matrix in matrices for row in matrix for entry in row)
            matrices = [
                named_entries(m, stem, names, is_crowded(matrices))
                for m, stem in zip(matrices, self.notation.jacobians, strict=True)
            ]
            parts = tuple(map(sp.ImmutableMatrix, matrices))
            record = replace(
                record,
                jacobian=sum(parts[1:], parts[0]),
                lag_jacobians=parts,
                eliminated=tuple(x.name for x in self.spec.state if x not in linear.variables),
                linear_provisos=_relations([*smooth, *real]),
                names=dict(names.meanings),
                write_out=partial(_write_out, self.setting, linear.solution, names),
            )
            if forced:
                return _noted(
                    record, "Its Jacobian depends on time, so eigenvalues do not decide its stability."
                )
            return self._with_stability(record, matrices, Stability(linear, self.notation, names))
        except (NoValue, ZeroDivisionError):
            return _noted(
                record, "A slope is infinite here, or has no limit that was found, so no Jacobian is given."
            )
        except OutOfWork:
            return _noted(record, f"{left} {_STOPPED}.")
        except TooLarge:
            return _noted(record, f"{left} the terms grow too large.")

    def _is_a_switch(self, absent: frozenset[sp.Symbol]) -> bool:
        """Whether the flow jumps all over this face, as where(x > 0, h, 0) makes it at x = 0."""
        return any(all(gap == 0 for gap in slide.gaps) for slide in slides(self.setting, absent) or ())

    def _with_stability(
        self, record: SymbolicEquilibrium, matrices: Sequence[Rows], stability: Stability
    ) -> SymbolicEquilibrium:
        spec, names, kept = self.spec, stability.names, stability.linear.variables
        blocks = tuple(stability.blocks(matrices))
        record = replace(record, blocks=blocks, stable=overall(blocks))
        if spec.discrete and spec.lags:
            fixed = [
                sp.Eq(lag, n) for lag, n in zip(spec.lags, stability.generations[1:], strict=True) if lag != n
            ]
            record = replace(record, provisos=(*record.provisos, *fixed))
            with suppress(TooLarge):
                matrix, ages = enlarged(matrices, stability.generations)
                state = tuple(sp.Symbol(f"{kept[j]}(t - {age})") if age else kept[j] for j, age in ages)
                record = replace(record, enlarged_jacobian=matrix, enlarged_state=state)
        if spec.noise and record.stable is not False and noise_conserves(spec, self.setting.totals):
            with suppress(NoValue):
                known = [block.polynomial for block in blocks]
                record = replace(record, fluctuations=fluctuations(stability, matrices, known))
        return replace(record, names=dict(names.meanings), explicit=dict(names.explicit))


def _noted(record: SymbolicEquilibrium, text: str) -> SymbolicEquilibrium:
    return replace(record, note=f"{record.note} {text}".strip())


def _relations(conditions: Sequence[Condition]) -> Relations:
    return tuple(dict.fromkeys(condition.relational() for condition in conditions))


def _named(record: SymbolicEquilibrium, label: str) -> SymbolicEquilibrium:
    return replace(record, label=label, cases=tuple(_named(case, label) for case in record.cases))


def _dead_end(system: System) -> DeadEnd:
    special = (
        tuple(step.relations[0] for step in system.steps if step.kind == "special")
        if system.is_special
        else ()
    )
    remaining = tuple(map(vanishing, system.equations)) if special else ()
    steps = tuple(step for step in system.steps if step.kind != "special")
    return DeadEnd(steps, special, remaining, system.unknowns, _relations(system.provisos))


def _write_out(setting: Setting, solution: Solution, names: Names, expression: sp.Basic) -> sp.Basic:
    if isinstance(expression, sp.Rel):
        sides = (_write_out(setting, solution, names, side) for side in expression.args)
        return expression.func(*sides, evaluate=False)
    return in_sympy(setting.named.expand(names.write_out(expression).xreplace(solution.state)))
