"""Every equilibrium in a box, with a proof that there are no others, or with what stays undecided."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import flint
import numpy as np
import sympy as sp

from hpgen.algebra.balls import PRECISION, Ball, exact
from hpgen.algebra.calculus import jacobian
from hpgen.algebra.conditions import Condition
from hpgen.algebra.polynomials import is_zero
from hpgen.algebra.probe import generic
from hpgen.derive.faces import NoValue
from hpgen.equilibria.contraction import Boxes
from hpgen.equilibria.fields import Field
from hpgen.equilibria.isolation import Box, Root, is_inside, isolate, krawczyk, values_at
from hpgen.equilibria.search_box import SearchBox
from hpgen.equilibria.subdivision import hull, merged, subdivide
from hpgen.equilibria.subsystems import Subsystem, Subsystems
from hpgen.spec.record import Spec

_BOXES, _BOXES_IF_DEGENERATE, _BOXES_IN_ALL = 60_000, 1500, 1_000_000
_MOST_REGIONS, _MOST_FAILURES = 4, 8
_CONTINUUM = "the equations are not independent here, so equilibria may form a line or a surface"
_TOO_LARGE = "the equations are too large for the proof"
_NO_LIMIT = "the model has a value here only as a limit, which the proof could not take"
_BUDGET = "the subdivision reached its limit, which a smaller box may avoid"
_MULTIPLE = "an equilibrium here is degenerate, so others may lie beside it"
_EDGE = "a solution lies too near the edge of the domain, or of a branch, to place it"


class Proof:
    """`states` are the equilibria, and `undecided` the boxes that may hold others, each with its reason."""

    def __init__(self, spec: Spec, field: Field, search: SearchBox, faces: np.ndarray | None = None) -> None:
        """`faces` has a row for each face to search, which says who is present; all of them by default."""
        self.spec, self.field, self.search = spec, field, search
        self.subsystems = Subsystems(spec, field.params)
        self.states: list[np.ndarray] = []
        self.enclosures: list[dict[sp.Symbol, Ball]] = []
        self.undecided: list[tuple[np.ndarray, str]] = []
        self._roots: dict[tuple[sp.Symbol, ...], list[Box]] = {}
        self._boxes_left = _BOXES_IN_ALL
        faces, all_of_them = search.faces() if faces is None else (faces, True)
        if not all_of_them:
            self.undecided.append((search.corners, "there are too many faces to search them all"))
        for present in faces:
            self._face(present)

    def _face(self, present: np.ndarray) -> None:
        box = self.search.corners[:, present]
        try:
            systems = self.subsystems.of_face(frozenset(np.array(self.spec.state, object)[~present]))
        except (NoValue, ZeroDivisionError):
            if np.isfinite(self.field.rhs(present * np.array([list(map(generic, self.spec.state))]))).all():
                self._leave(present, box[None], _NO_LIMIT)
            return
        if systems is None:
            self._leave(present, box[None], _TOO_LARGE)
        for system in systems or ():
            if not system.unknowns:
                with flint.ctx.workprec(PRECISION):
                    self._accept(system, present, [])
            elif not system.equations:
                self._leave(present, box[None], _CONTINUUM)
            else:
                self._solve(system, present, box)

    def _solve(self, system: Subsystem, present: np.ndarray, box: np.ndarray) -> None:
        with flint.ctx.workprec(PRECISION):
            system, independent = _independent_first(system)
            independent &= _independent_first(replace(system, equations=system.whole))[1]
        budget = min(self._boxes_left, _BOXES if independent else _BOXES_IF_DEGENERATE)
        with flint.ctx.workprec(64):
            clusters, left = subdivide(system, box, self.search.floor, max(budget, 200))
        self._boxes_left -= budget * bool(len(left))
        if not independent:
            self._leave(present, np.concatenate([clusters, left]), _CONTINUUM)
            return
        self._leave(present, left, _BUDGET)
        with flint.ctx.workprec(PRECISION):
            failures = 0
            for k, cluster in enumerate(clusters):
                if failures == _MOST_FAILURES:
                    self._leave(present, clusters[k:], _MULTIPLE)
                    break
                roots, stuck = isolate(system, cluster, self.search.floor)
                for root in roots:
                    if self._is_on_this_face(system, present, root):
                        self._accept(system, present, root.enclosure)
                if stuck:
                    failures += 1
                    self._degenerate(system, present, stuck)

    def _positive(self, system: Subsystem, box: Box) -> dict[sp.Symbol, flint.arb]:
        return {
            x: ball for x, ball in zip(system.unknowns, box, strict=True) if self.spec.domains[x] != "real"
        }

    def _is_on_this_face(self, system: Subsystem, present: np.ndarray, root: Root) -> bool:
        densities = self._positive(system, root.enclosure)
        if any(ball <= 0 for ball in densities.values()):
            return False
        zeros = [x for x, ball in densities.items() if not ball > 0]
        if zeros and not _lies_on(system, root, zeros) and _exact_root(system, root.enclosure) is None:
            self._leave(present, _corners([root.enclosure]), _EDGE)
        return not zeros

    def _degenerate(self, system: Subsystem, present: np.ndarray, boxes: list[Box]) -> None:
        corners = _corners(boxes)
        self._leave(present, corners, _MULTIPLE)
        low, high = hull(corners)
        if (high - low <= 1e-13 * np.maximum(abs(high), self.search.floor)).all():
            around = list(boxes[0])
            for box in boxes:
                around = [ball.union(other) for ball, other in zip(around, box, strict=True)]
            if all(ball > 0 for ball in self._positive(system, around).values()):
                self._accept(system, present, around)

    def _accept(self, system: Subsystem, present: np.ndarray, root: Box) -> None:
        values, known = values_at(system, root), self._roots.setdefault(system.unknowns, [])
        if not all(values(equation).contains(0) for equation in system.equations):
            return
        regions, defined = (
            [_holds(system, c, root) for c in group] for group in (system.regions, system.defined)
        )
        if False in regions or False in defined:
            return
        if None in regions or None in defined:
            self._leave(present, _corners([root]), _EDGE)
        if None in defined or any(all(map(flint.arb.overlaps, root, other)) for other in known):
            return
        known.append(root)
        state = np.zeros(len(present))
        state[present] = [0.0 if ball.contains(0) else float(ball.mid()) for ball in root]
        if self.search.holds(state):
            self.states.append(state)
            self.enclosures.append(dict(zip(system.unknowns, root, strict=True)))

    def _leave(self, present: np.ndarray, boxes: Boxes, reason: str) -> None:
        groups = merged(boxes, 1e-3)
        for box in groups if len(groups) <= _MOST_REGIONS else [hull(groups)]:
            corners = np.zeros_like(self.search.corners)
            corners[:, present] = np.clip(box, *self.search.corners[:, present])
            self.undecided.append((corners, reason))


def _corners(boxes: Sequence[Box]) -> Boxes:
    ends = [[[float(ball.lower()) for ball in box], [float(ball.upper()) for ball in box]] for box in boxes]
    return np.nextafter(np.array(ends), np.array([[-np.inf], [np.inf]]))


def _independent_first(system: Subsystem) -> tuple[Subsystem, bool]:
    """Also whether the equations have full rank at a generic point. The proof's truth rests on neither."""
    size = len(system.unknowns)
    if len(system.equations) < size:
        return system, False
    values = values_at(system, [flint.arb(generic(unknown)) for unknown in system.unknowns])
    rows = [list(map(values, row)) for row in jacobian(system.equations, system.unknowns)]
    if not all(entry.is_finite() for row in rows for entry in row):
        return system, True
    chosen: list[int] = []
    for column in range(size):
        pivot = next(
            (i for i, row in enumerate(rows) if i not in chosen and not row[column].contains(0)), None
        )
        if pivot is None:
            return system, False
        chosen.append(pivot)
        lead = rows[pivot]
        rows = [[a - row[column] / lead[column] * b for a, b in zip(row, lead, strict=True)] for row in rows]
    order = sorted(range(len(rows)), key=lambda i: i not in chosen)
    return replace(system, equations=tuple(system.equations[i] for i in order)), True


def _lies_on(system: Subsystem, root: Root, zeros: list[sp.Symbol]) -> bool:
    """Whether the smaller face has a root in the box where this one is alone, so that they are the same."""
    there = [equation.xreplace(dict.fromkeys(zeros, sp.S.Zero)) for equation in system.square]
    if any(equation.has(sp.zoo, sp.nan) for equation in there):
        return False
    rest = {x: ball for x, ball in zip(system.unknowns, root.alone_in, strict=True) if x not in zeros}
    equations = tuple(equation for equation in there if not is_zero(equation))
    if len(equations) != len(rest) or not rest:
        return not equations and not rest
    image = krawczyk(replace(system, unknowns=tuple(rest), equations=equations), list(rest.values()))
    return image is not None and is_inside(image, list(rest.values()))


def _exact_root(system: Subsystem, root: Box) -> dict[sp.Symbol, sp.Expr] | None:
    """The root in fractions, if it has such a form."""
    point = {}
    for unknown, ball in zip(system.unknowns, root, strict=True):
        mantissa, exponent = map(int, ball.mid().man_exp())
        near = (Fraction(mantissa) * Fraction(2) ** exponent).limit_denominator(10**28)
        point[unknown] = sp.Rational(near.numerator, near.denominator)
        if not ball.contains(exact(point[unknown])):
            return None
    return point if all(is_zero(equation.xreplace(point)) for equation in system.square) else None


def _holds(system: Subsystem, condition: Condition, root: Box) -> bool | None:
    value = values_at(system, root)(condition.expression)
    if value.is_finite() and not value.contains(0):
        return condition.relation == "!=" or bool(value > 0)
    point = _exact_root(system, root)
    if point is not None and is_zero(condition.expression.xreplace(point)):
        # Where a denominator is 0, the model may still have a limit.
        return (
            None if condition in system.defined and condition.relation == "!=" else condition.relation == ">="
        )
    return None
