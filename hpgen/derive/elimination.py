"""A bounded search among the moves, for the order that solves the most and writes the least."""

from hpgen.algebra.budget import TooLarge
from hpgen.algebra.forms import length
from hpgen.derive.moves import Moves
from hpgen.derive.system import System

_TRIED_AT_EACH_STEP = 4
_MAX_EXPLORED = 40
_MAX_LENGTH = 260


def unsolved(systems: list[System]) -> tuple[int, int]:
    """The most equations that any branch has left, and their total."""
    counts = [len(system.equations) for system in systems if system.alive]
    return max(counts, default=-1), sum(counts)


def _written_length(systems: list[System]) -> float:
    alive = [system for system in systems if system.alive]
    parts = [
        (*s.equations, *(value for _, value in s.solved), *(c.expression for c in s.conditions))
        for s in alive
    ]
    return sum(length(part) for group in parts for part in group) + sum(10 + 2 * len(s.steps) for s in alive)


def eliminate(system: System) -> list[System]:
    """The branches that together hold every solution. Dead ends are among them, with their reasons."""
    return _Search(4 * len(system.unknowns) + 4).branches([system], 0)


class _Search:
    def __init__(self, deepest: int) -> None:
        self.deepest, self.explored = deepest, 0

    def branches(self, systems: list[System], depth: int) -> list[System]:
        settled = [branch for system in systems for branch in system.settled()]
        for system in settled:
            parts = (*system.equations, *(value for _, value in system.solved))
            if depth and system.alive and any(length(part) > _MAX_LENGTH for part in parts):
                raise TooLarge
        return [result for system in settled for result in self._best(system, depth)]

    def _best(self, system: System, depth: int) -> list[System]:
        best = [system]
        if not system.alive or not system.equations or depth > self.deepest:
            return best
        tried = 0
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
            best = min(best, results, key=lambda option: (unsolved(option), _written_length(option)))
            if unsolved(best)[0] <= 0:
                break
        return best
