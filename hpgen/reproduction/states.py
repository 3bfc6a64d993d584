"""The equilibria without infection, as formulas."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations

import sympy as sp

from hpgen.algebra.budget import OutOfWork, TooLarge, limited
from hpgen.algebra.polynomials import is_zero
from hpgen.derive.equilibria import FaceSolver
from hpgen.derive.faces import NoValue
from hpgen.derive.levels import on_level
from hpgen.derive.naming import Letters
from hpgen.derive.setting import Setting
from hpgen.derive.survey import STEP_WORK
from hpgen.derive.totals import Conserved, conserved
from hpgen.reproduction.compartments import Compartments, Group
from hpgen.reproduction.terms import Variables
from hpgen.spec.record import Parameter

_MOST_COMBINED = 4


def at_start(variable: sp.Symbol) -> sp.Symbol:
    return sp.Symbol(f"{variable.name}(0)")


@dataclass(frozen=True)
class FreeState:
    values: dict[sp.Symbol, sp.Expr]
    """Of every variable, in terms of the parameters, the levels and the unknowns."""
    unknowns: tuple[sp.Symbol, ...]
    equations: tuple[sp.Expr, ...]
    apart: Variables
    """Those that stay absent when the infection comes."""

    @property
    def absent(self) -> Variables:
        return frozenset(x for x, value in self.values.items() if value == 0)


class FreeStates:
    """Where they form a family, `levels` are the sums that pick one, and the initial state sets these."""

    def __init__(self, compartments: Compartments, infected: Group, among_invaders: bool) -> None:
        self.compartments, self.spec, self.infected = compartments, compartments.spec, infected
        self.among_invaders = among_invaders
        held, self.totals = on_level(self.spec)
        self.levels: dict[sp.Symbol, sp.Expr] = {}
        """Each as a sum of variables. For one of the model's own `totals` it counts the infected too."""
        kept, letters, parameters = {}, Letters.free_of(held), list(held.parameters)
        for total in self._conserved():
            gone = dict.fromkeys(infected, sp.S.Zero)
            same = (s for s, whole in self.totals.items() if is_zero(whole.sum.xreplace(gone) - total.sum))
            if (symbol := next(same, None)) is None:
                symbol = at_start(total.sum) if total.sum.is_Symbol else sp.Symbol(letters.take("M", "W"))
                domain = "positive" if -1 not in compartments.setting.signs(total.sum) else "real"
                parameters.append(Parameter(symbol.name, domain, "", "", None, sp.S.One))
            self.levels[symbol], kept[symbol] = self.totals.get(symbol, total).sum, total
        self.setting = Setting(replace(self.spec, parameters=tuple(parameters)), totals=kept)

    def _conserved(self) -> Iterator[Conserved]:
        """What the uninfected variables conserve among themselves."""
        spec, setting = self.spec, self.compartments.setting
        # The past stays apart from the present, since a lagged transfer conserves no sum.
        past = (symbol for symbol, x in setting.steady.items() if x in self.infected)
        face = setting.restriction(frozenset([*self.infected, *past]))
        places = [k for k, x in enumerate(spec.state) if x not in self.infected]
        equations = tuple(face(spec.skeleton[k]) for k in places)
        rest = replace(spec, variables=tuple(spec.variables[k] for k in places), equations=equations)
        sums = [total.sum for total in conserved(rest)] if places else []
        if all(is_zero(e - x * int(spec.discrete)) for x, e in zip(rest.state, equations, strict=True)):
            sums = list(rest.state)
        for total in sums:
            yield Conserved(tuple(total.diff(x) for x in spec.state), total, sp.S.One)

    def _faces(self) -> Iterator[Variables]:
        """Each choice of who is present. Some host must be, if there is nothing else to infect."""
        found = self.compartments
        groups: Sequence[Group] = [*found.hosts, *(found.invaders if self.among_invaders else ())]
        groups = [group for group in groups if set(group).isdisjoint(self.infected)]
        choices, needs_a_host = [found.hosts], found.hosts or (found.invaders and not self.among_invaders)
        if len(groups) <= _MOST_COMBINED:
            choices += [list(c) for size in range(len(groups) + 1) for c in combinations(groups, size)]
        for present in dict.fromkeys(found.spread(found.settled.union(*choice)) for choice in choices):
            if present.isdisjoint(self.infected) and (present or not needs_a_host):
                yield present

    def __iter__(self) -> Iterator[FreeState]:
        expand = self.setting.named.expand
        for present in self._faces():
            with suppress(NoValue):
                solver = FaceSolver(self.setting, frozenset(self.spec.state) - present)
                try:
                    with limited(STEP_WORK):
                        solutions = solver.solve()[0]
                except (OutOfWork, TooLarge):
                    solutions = [solver.unreduced("")]
                apart = frozenset(self.spec.state) - self.compartments.spread(present.union(self.infected))
                for item in solutions:
                    values = {x: expand(value) for x, value in item.state.items()}
                    yield FreeState(
                        values, item.system.unknowns, tuple(map(expand, item.system.equations)), apart
                    )
