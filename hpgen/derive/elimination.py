"""A bounded search among the moves, for the order that solves the most and writes the least."""

from collections.abc import Iterable
from contextlib import suppress

import sympy as sp

from hpgen.algebra.budget import OutOfWork, TooLarge, limited
from hpgen.algebra.conditions import Condition, Contradiction
from hpgen.algebra.forms import length, tidy_coefficients
from hpgen.algebra.signs import NEGATIVE, POSITIVE
from hpgen.derive.lumps import lumped
from hpgen.derive.moves import Moves
from hpgen.derive.system import System, equality

_TRIED_AT_EACH_STEP = 4
_MAX_EXPLORED = 40
_MAX_LENGTH, _MAX_LAST_LENGTH = 260, 1500
_WORK, _POLISHING_WORK = 70_000, 20_000
"""Of one search; and how much of that may go into a shorter result, once one equation is left."""
_NESTED = 40
_FEW_UNKNOWNS = 5


def unsolved(systems: list[System]) -> tuple[int, int]:
    """The most equations that any branch has left, and their total."""
    counts = [len(system.equations) for system in systems if system.alive]
    return max(counts, default=-1), sum(counts)


def _written_length(systems: list[System]) -> float:
    alive = [system for system in systems if system.alive]
    parts = [
        part
        for s in alive
        for part in (*s.equations, *(value for _, value in s.solved), *(c.expression for c in s.conditions))
    ]
    logarithms = set().union(*(part.atoms(sp.log) for part in parts))
    nested = sum(log.args[0].has(sp.log, sp.exp) for log in logarithms)
    return sum(map(length, parts)) + _NESTED * nested + sum(10 + 2 * len(s.steps) for s in alive)


def _has_open_conditions(systems: list[System]) -> bool:
    """Whether a root may fail to count, as it does where it makes another coordinate negative."""
    return any(s.holds_unknown(item.expression) for s in systems if s.alive for item in s.conditions)


def _merit(systems: list[System]) -> tuple[tuple[int, int], float]:
    return unsolved(systems), _written_length(systems)


def eliminate(starts: Iterable[System]) -> list[System]:
    """The branches that together hold every solution. Dead ends are among them, with their reasons.

    The starts are equivalent systems. Each is tried unless an earlier one has given a fair result.
    """
    found: list[list[System]] = []
    failure: Exception = TooLarge()
    with limited(float("inf")) as meter:
        for start in starts:
            try:
                found.append(_reduced(start))
            except (OutOfWork, TooLarge) as stop:
                failure = stop
            except Contradiction:
                continue  # A divisor in lumps or named terms has proved to be 0 when written out.
            left = unsolved(found[-1])[0] if found else 2
            if left <= 0 or (left == 1 and not _has_open_conditions(found[-1])) or meter.spent > 2 * _WORK:
                break
    if not found:
        raise failure
    return min(found, key=lambda item: (unsolved(item), not _is_quadratic(item), _written_length(item)))


def _is_quadratic(systems: list[System]) -> bool:
    """Its coefficients then say how many roots it has, as a shorter equation in named terms does not."""
    left = [(s.equations, s.unknowns) for s in systems if s.alive and s.equations]
    with suppress(TooLarge):
        return all(
            len(equations) == len(unknowns) == 1
            and equations[0].is_polynomial(*unknowns)
            and len(tidy_coefficients(*equations, *unknowns)) <= 3
            for equations, unknowns in left
        )
    return False


def _reduced(start: System) -> list[System]:
    """A large system is first solved in lumps. Written out, its last equation may still factor."""
    if not (start.kept and len(start.unknowns) > _FEW_UNKNOWNS and (pair := lumped(start))):
        return _Search().run(start)
    found = []
    for branch in map(pair[1], _Search().run(pair[0])):
        try:
            found += _Search().run(branch) if branch.alive and len(branch.equations) == 1 else [branch]
        except TooLarge:
            found.append(_solved_if_linear(branch))
    return found


def _solved_if_linear(system: System) -> System:
    """One equation that is too long to multiply out, by its coefficients as they stand."""
    with suppress(TooLarge):
        if len(system.unknowns) == 1 and system.equations[0].is_polynomial(unknown := system.unknowns[0]):
            rest, slope, *higher = *tidy_coefficients(system.equations[0], unknown), sp.S.Zero
            if not any(higher) and {system.signs(rest), system.signs(slope)} == {POSITIVE, NEGATIVE}:
                solved = system.swapped(0).after("linear", equality(unknown, -rest / slope))
                needs = [Condition(sum(system.signs(part)) * part) for part in (rest, slope)]
                return solved.with_value(unknown, -rest / slope, needs, in_domain=True)
    return system


class _Search:
    def run(self, system: System) -> list[System]:
        self.deepest, self.explored = 4 * len(system.unknowns) + 4, 0
        with limited(_WORK) as self.allowance:
            return self.branches([system], 0)

    def branches(self, systems: list[System], depth: int) -> list[System]:
        settled = [branch for system in systems for branch in system.settled()]
        for system in settled:
            parts = (*system.equations, *(value for _, value in system.solved))
            longest = _MAX_LENGTH if len(system.unknowns) > 2 and not system.kept else _MAX_LAST_LENGTH
            if depth and system.alive and any(length(part) > longest for part in parts):
                raise TooLarge
        return [result for system in settled for result in self._best(system, depth)]

    def _best(self, system: System, depth: int) -> list[System]:
        best = [system]
        if not system.alive or not system.equations or depth > self.deepest:
            return best
        tried = 0
        # When the work runs out, each level keeps the best that it has.
        with suppress(OutOfWork):
            for move in Moves(system).ranked():
                if tried >= (_TRIED_AT_EACH_STEP if self.explored < _MAX_EXPLORED else 1):
                    break
                try:
                    if not (results := move()):
                        continue
                    tried, self.explored = tried + 1, self.explored + 1
                    results = self.branches(results, depth + 1)
                except (TooLarge, ZeroDivisionError):
                    tried += 1
                    continue
                best = min(best, results, key=_merit)
                if unsolved(best)[0] <= (self.allowance.spent > _POLISHING_WORK):
                    break
        return best
