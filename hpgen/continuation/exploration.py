"""Every branch of one period along one parameter that the seeds lead to, with its crossings."""

from dataclasses import dataclass, replace

import numpy as np

from hpgen.continuation.crossings import Crossing, Spectra
from hpgen.continuation.cycles import Cycles
from hpgen.continuation.faces import Face
from hpgen.continuation.paths import lie_close, lies_on
from hpgen.continuation.points import BRANCHING, critical
from hpgen.continuation.seeds import branching_off, find_seeds
from hpgen.continuation.tracing import TOO_LONG, Node, started, trace
from hpgen.equilibria.search_box import SearchBox
from hpgen.runtime.arguments import Floats

STARTS = 2400
_MOST_BRANCHES, _MOST_CYCLES = 1024, 64
Seed = tuple[Floats, Floats]
"""States and units, for one point or for many."""


@dataclass(frozen=True)
class Followed:
    face: Face
    spectra: Spectra
    crossings: list[Crossing]


def turns(states: Floats) -> list[Floats]:
    """The same cycles, from each of their phases."""
    return [np.roll(states, shift, axis=1) for shift in range(states.shape[1])]


def on_face(face: Face, states: Floats) -> np.ndarray:
    return (face.dense == ((states.reshape(len(states), face.size) != 0) & ~face.cycles.real)).all(axis=1)


class Exploration:
    def __init__(
        self, cycles: Cycles, search: SearchBox, halves: "Exploration | None" = None, starts: int = STARTS
    ) -> None:
        """`halves` are the cycles of half the period, at whose flips these are born."""
        sizes = np.tile(cycles.field.sizes, cycles.period)
        self.whole = Face(cycles, search, sizes, np.ones(len(sizes), bool))
        seeds = find_seeds(self.whole, starts)
        self.whole = replace(self.whole, sizes=_usual_sizes(seeds.states, sizes))
        self.crowded, self._seeded = seeds.crowded, seeds.states
        self.branches: list[Followed] = []
        self._first: list[Seed] = [] if halves is None else self._doubled(halves)
        self._states, self._units = self._stable_first(seeds.states, seeds.units)
        most = _MOST_BRANCHES if cycles.period == 1 else _MOST_CYCLES
        while (self._first or len(self._states)) and len(self.branches) < most:
            if self._first:
                self._follow(*self._first.pop(0))
            else:
                seed = self._states[:1], self._units[:1]
                self._states, self._units = self._states[1:], self._units[1:]
                self._follow(*seed)
        self.exhausted = not self._first and not len(self._states)

    def _stable_first(self, states: Floats, units: Floats) -> Seed:
        """Chaos holds more cycles than can be followed, and the stable ones matter most."""
        cycles = self.whole.cycles
        if cycles.period == 1 or not len(states):
            return states, units
        spectra = cycles.eigenvalues(states, cycles.values(units))
        order = np.argsort([max(1, abs(values).max(initial=0)) for values in spectra], kind="stable")
        return states[order], units[order]

    def _doubled(self, halves: "Exploration") -> list[Seed]:
        seeds = []
        flips = [
            (branch, crossing)
            for branch in halves.branches
            for crossing in branch.crossings
            if critical(crossing, True)[0] == "flip"
        ]
        for branch, crossing in sorted(flips, key=lambda flip: flip[1].rank):
            half = branch.face
            sizes, present, stretch = (
                np.resize(a, 2 * half.size) for a in (half.sizes, half.present, half.stretch)
            )
            point, tangent = (np.r_[item[:-1], item] for item in (crossing.node.point, crossing.node.tangent))
            face = replace(self.whole, sizes=sizes, present=present, stretch=stretch)
            seeds += branching_off(face, Node(point, tangent / np.linalg.norm(tangent)))[:1]
        return seeds

    def _follow(self, states: Floats, units: Floats) -> None:
        face = replace(self.whole, present=self.whole.cycles.real | (states.ravel() != 0))
        face = face.fitted(self._seeded[on_face(face, self._seeded)])
        start = started(face, face.coordinates(states, units)[0])
        if start is None or abs(start.tangent[-1]) < 1e-11 or face.barrier(start.point, start.point):
            return
        if any(_holds(branch, states, units) for branch in self.branches):
            return
        path = trace(face, start)
        if np.ptp([node.point[-1] for node in path.nodes]) < 1e-11:
            return
        spectra = Spectra(face, path)
        self.branches.append(followed := Followed(face, spectra, spectra.crossings()))
        for crossing in followed.crossings:
            if critical(crossing, face.cycles.discrete)[0] == BRANCHING:
                self._first += branching_off(face, crossing.node)
        for _, node, _ in spectra.pitchfork_turns():
            self._first += branching_off(face, node)
        known = np.zeros(len(self._states), bool)
        for turned in turns(self._states):
            if (own := on_face(face, turned)).any():
                # The rest of an endless branch would be taken for ever more new ones.
                points = face.coordinates(turned[own], self._units[own])
                known[own] |= lie_close(path.nodes, points) | (TOO_LONG in path.ends)
        self._states, self._units = self._states[~known], self._units[~known]


def _holds(branch: Followed, states: Floats, units: Floats) -> bool:
    face = branch.face
    points = (face.coordinates(turned, units)[0] for turned in turns(states) if on_face(face, turned)[0])
    return any(lies_on(face, branch.spectra.nodes, point) for point in points)


def _usual_sizes(states: Floats, otherwise: Floats) -> Floats:
    """Of each variable among the seeds, leaving out what is 0 but for rounding."""
    sizes = otherwise[: states.shape[2]].copy()
    for k, column in enumerate(abs(states).reshape(-1, len(sizes)).T):
        if len(clear := column[column > 1e-10 * sizes[k]]):
            sizes[k] = np.median(clear)
    return np.tile(sizes, states.shape[1])
