"""The reproduction number as a formula, at each state without infection.

For flows this follows van den Driessche and Watmough (2002), and for maps Li and Schneider (2002) and
Allen and van den Driessche (2008). A map's I - T stands in the place of a flow's V.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache

import sympy as sp

from hpgen.algebra.budget import OutOfWork, TooLarge, limited
from hpgen.algebra.calculus import jacobian
from hpgen.algebra.conditions import Condition
from hpgen.algebra.determinants import Rows, diagonal_blocks, submatrices
from hpgen.algebra.forms import length
from hpgen.algebra.polynomials import is_zero
from hpgen.algebra.trees import symbols_of
from hpgen.derive.faces import NoValue, comparisons
from hpgen.derive.setting import Setting
from hpgen.derive.survey import TOTAL_WORK
from hpgen.errors import InputError
from hpgen.reproduction.compartments import Compartments, Group, spelled
from hpgen.reproduction.radius import neat, next_generation, radius, spectral_radius
from hpgen.reproduction.split import Split
from hpgen.reproduction.states import FreeState, FreeStates
from hpgen.spec.record import TIME, Spec

_SHORT_COORDINATE = 16
_FORMULA_WORK = 60_000


class AtState:
    """Its matrices hold any long or implicit coordinate of the state by its name."""

    def __init__(self, split: Split, state: FreeState) -> None:
        self.split, self.state, self.spec, self.infected = split, state, split.spec, split.infected
        self.face = split.setting.restriction(state.absent)
        # A ratio of two rare species has a limit only if the one that stays absent goes first.
        past = (symbol for symbol, x in split.setting.steady.items() if x in state.apart)
        self.alone = split.setting.restriction(state.apart.union(past))
        self.short = {x: value for x, value in state.values.items() if length(value) <= _SHORT_COORDINATE}
        self.new = self._matrix(new=True)
        others = self._matrix(new=False)
        unit = sp.eye(len(others)) * int(self.spec.discrete)
        self.moves: Rows = (unit - sp.Matrix(others)).applyfunc(neat).tolist()
        self.transitions = others if self.spec.discrete else self.moves
        """T for a map, and V for a flow."""
        blocks = diagonal_blocks([self.new, others])
        self.cycles = [b for b in blocks if any(self.new[i][j] != 0 for i in b for j in b)]
        """The groups within which infection goes round."""
        self.among_infected = self._by_lag(
            self.infected, [self.alone(split.equations[x]) for x in self.infected]
        )
        rest = [x for x in self.spec.state if x not in self.infected]
        healthy = split.setting.restriction(split.inside)
        self.among_others = self._by_lag(rest, [healthy(self.spec.skeleton[self._place(x)]) for x in rest])
        self.residuals = [self.face(split.setting.still[0][self._place(x)]) for x in rest]

    def _place(self, variable: sp.Symbol) -> int:
        return self.spec.state.index(variable)

    def _matrix(self, new: bool) -> Rows:
        rows = {i: dict.fromkeys(self.infected, sp.S.Zero) for i in self.infected}
        for term in (term for term in self.split.terms if term.new == new):
            rows[term.row][term.column] += self.face(self.split.slope(self.alone(term.written), term.column))
        return [[neat(entry.xreplace(self.short)) for entry in row.values()] for row in rows.values()]

    def _by_lag(self, variables: Sequence[sp.Symbol], equations: Sequence[sp.Expr]) -> list[Rows]:
        """The Jacobians by the present and by each past, in terms of the coordinates."""
        steady, places = self.split.setting.steady, list(map(self._place, variables))
        return [
            [
                [self.face(e.xreplace(steady)) for e in row]
                for row in jacobian(equations, [by[k] for k in places])
            ]
            for by in self.spec.states_by_lag
        ]

    @property
    def provisos(self) -> list[Condition]:
        return list(dict.fromkeys([*self.split.face.provisos, *self.alone.provisos, *self.face.provisos]))

    @cached_property
    def next_generation(self) -> Rows | None:
        """None where its entries would be too long."""
        with limited(_FORMULA_WORK), suppress(TooLarge, OutOfWork, ZeroDivisionError):
            return next_generation(self.new, self.moves)
        return None

    @cached_property
    def parts(self) -> dict[Group, sp.Expr]:
        """The number of each group by itself. The reproduction number is the largest."""
        return {tuple(self.infected[k] for k in block): self._radius(block) for block in self.cycles}

    def _radius(self, block: list[int]) -> sp.Expr:
        if self.next_generation is not None:
            # A compartment that no new case enters adds only an eigenvalue of 0.
            entered = [i for i in block if any(self.new[i][j] != 0 for j in block)]
            with limited(_FORMULA_WORK), suppress(OutOfWork, TooLarge):
                return radius(submatrices([self.next_generation], entered)[0])
        return spectral_radius(*map(sp.ImmutableMatrix, submatrices([self.new, self.moves], block)))

    def written_out(self, expression: sp.Expr, levels: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
        """In terms of the parameters, the unknowns and any levels that are not given."""
        full = expression.xreplace(self.state.values).xreplace(levels)
        return full if full == expression or full.has(spectral_radius) else neat(full)


@dataclass(frozen=True)
class Formulas:
    split: Split
    free: FreeStates
    candidates: list[AtState]


@lru_cache(16)
def formulas(spec: Spec, infected: Group | None) -> Formulas:
    """Raises `InputError` with the reason where the model has no reproduction number."""
    if any(TIME in symbols_of(equation) for equation in spec.skeleton):
        raise InputError(
            "the model depends on t, and a next-generation matrix needs constant rates:"
            " set the forcing to 0 with params="
        )
    try:
        with limited(TOTAL_WORK):
            return _formulas(Setting(spec), infected)
    except (OutOfWork, TooLarge):
        raise InputError("the equations are too large for the algebra of a next-generation matrix") from None


def _formulas(setting: Setting, named: Group | None) -> Formulas:
    found = Compartments(setting, named or ())
    infected = named or found.infected()
    if not named and not found.invaders:
        found = Compartments(setting, infected)
    split, who = Split(setting, infected), spelled(infected)
    try:
        _require_a_smooth_face(split)
        if not any(term.new for term in split.terms):
            raise InputError(
                f"no term gives new cases of {who} in proportion to those present, as beta*S*I does and"
                " beta*S*I^2 does not, so there is no next-generation matrix"
            )
        free, candidates = FreeStates(found, infected, among_invaders=bool(named)), []
        states = list(free)
    except NoValue:
        raise InputError(_NO_SLOPE.format(who)) from None
    isolated = [state for state in states if len(state.unknowns) <= len(state.equations)]
    for state in isolated:
        with suppress(NoValue, ZeroDivisionError):
            candidates.append(AtState(split, state))
    if usable := [item for item in candidates if item.cycles]:
        return Formulas(split, free, usable)
    if isolated and not candidates:
        raise InputError(_NO_SLOPE.format(who))
    if states and not isolated:
        raise InputError(
            f"the equilibria without {who} form a family, and no conserved sum picks one of them"
        )
    raise InputError(f"the model has no equilibrium without {who} at which these could reproduce")


_NO_SLOPE = "the equations have no slope where {} vanish, so there is no next-generation matrix"


def _require_a_smooth_face(split: Split) -> None:
    steady, who = split.setting.steady, spelled(split.infected)
    for x in split.infected:
        equation = split.equations[x].xreplace(steady)
        if not is_zero(split.face(equation)):
            raise InputError(
                f"the equation of {x} is not 0 without {who}, which breaks condition A4 of van den Driessche"
                " and Watmough: add the compartments that feed it to infected=, or set its inflow to 0"
            )
        gaps = (gap for gap, _ in comparisons([equation], split.infected))
        if any(split.inside & symbols_of(gap) and is_zero(split.face(gap)) for gap in gaps):
            raise NoValue
