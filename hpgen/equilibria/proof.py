"""Every equilibrium in a box, with a proof that there are no others, or with what stays undecided."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import flint
import numpy as np
import sympy as sp

from hpgen.algebra.balls import PRECISION, Ball, exact
from hpgen.algebra.calculus import derivative, jacobian
from hpgen.algebra.conditions import Condition
from hpgen.algebra.polynomials import is_zero
from hpgen.algebra.probe import generic
from hpgen.algebra.trees import symbols_of
from hpgen.derive.faces import NoValue
from hpgen.equilibria.contraction import Boxes
from hpgen.equilibria.corners import is_empty_corner
from hpgen.equilibria.fields import Field
from hpgen.equilibria.isolation import Box, Root, is_inside, isolate, krawczyk, values_at
from hpgen.equilibria.reduction import Remainder, reduction
from hpgen.equilibria.search_box import SearchBox
from hpgen.equilibria.sliding import sliding_spectrum
from hpgen.equilibria.stability import Spectrum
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
_SWITCHES = "the flow may rest on a switch here, and its branches are too many or have no limit"


class Proof:
    """`states` are the equilibria, and `undecided` the boxes that may hold others, each with its reason."""

    def __init__(
        self,
        spec: Spec,
        field: Field,
        search: SearchBox,
        faces: np.ndarray | None = None,
        smooth: bool = True,
    ) -> None:
        """`faces` has a row for each face to search, which says who is present; all of them by default.

        Without `smooth`, only the switches are searched.
        """
        self.spec, self.field, self.search = spec, field, search
        self.subsystems = Subsystems(spec, field.params, field.level.totals if field.level else ())
        self.states: list[np.ndarray] = []
        self.enclosures: list[dict[sp.Symbol, Ball]] = []
        self.sliding: dict[bytes, Spectrum] = {}
        """Of the states that lie on a switch across which the flow jumps."""
        self.undecided: list[tuple[np.ndarray, str]] = []
        self._roots: dict[bytes, list[tuple[Box, np.ndarray]]] = {}
        self._reductions: dict[tuple[tuple[sp.Expr, ...], ...], tuple[list[Box], list[Remainder]]] = {}
        self._boxes_left = _BOXES_IN_ALL
        faces, all_of_them = search.faces() if faces is None else (faces, True)
        if not all_of_them:
            self.undecided.append((search.corners, "there are too many faces to search them all"))
        for present in faces:
            if smooth:
                self._face(present)
            self._search(self.subsystems.on_switches(self._absent(present)), present, _SWITCHES)
        # A region that is one point, and is listed, holds no other.
        self.undecided = [
            (box, reason)
            for box, reason in self.undecided
            if not any((box == state).all() for state in self.states)
        ]

    def _absent(self, present: np.ndarray) -> frozenset[sp.Symbol]:
        return frozenset(np.array(self.spec.state, object)[~present])

    def _face(self, present: np.ndarray) -> None:
        try:
            systems = self.subsystems.of_face(self._absent(present))
        except (NoValue, ZeroDivisionError):
            if np.isfinite(self.field.rhs(present * np.array([list(map(generic, self.spec.state))]))).all():
                self._leave(present, self.search.corners[:, present][None], _NO_LIMIT)
            return
        self._search(systems, present, _TOO_LARGE)

    def _search(self, systems: list[Subsystem] | None, present: np.ndarray, excuse: str) -> None:
        box = self.search.corners[:, present]
        if systems is None:
            self._leave(present, box[None], excuse)
        for system in systems or ():
            if not system.unknowns:
                with flint.ctx.workprec(PRECISION):
                    self._accept(system, present, [])
            elif not system.equations:
                self._leave(present, box[None], _CONTINUUM)
            else:
                weights = np.tile([[0.0], [1.0]], len(system.unknowns) - present.sum())
                self._reduce(system, present, np.c_[box, weights])

    def _reduce(self, system: Subsystem, present: np.ndarray, box: np.ndarray) -> None:
        """Algebra finds what roots it can, and intervals search the rest with its equations."""
        key = system.unknowns, system.whole
        if key not in self._reductions:
            self._reductions[key] = reduction(system, self.subsystems.setting.signs)
        roots, others = self._reductions[key]
        with flint.ctx.workprec(PRECISION):
            for root in roots:
                if not any(x < low or x > high for x, (low, high) in zip(root, box.T.tolist(), strict=True)):
                    self._accept(system, present, root)
        for part in others:
            implied = self.subsystems.forms(
                [*part.equations, *system.implied], system.unknowns[: present.sum()]
            )
            self._solve(
                replace(system, implied=tuple(e for e in implied if e not in system.equations)),
                present,
                box,
                part,
            )

    def _solve(self, system: Subsystem, present: np.ndarray, box: np.ndarray, part: Remainder) -> None:
        with flint.ctx.workprec(PRECISION):
            system, independent = _independent_first(system)
            independent &= not part.continuum
            independent &= _independent_first(replace(system, equations=system.whole))[1]
        budget = min(self._boxes_left, _BOXES if independent else _BOXES_IF_DEGENERATE)
        # Rounding keeps a real variable from closing in on 0 by more than a share of its own size.
        floor = np.full(box.shape[1], self.search.floor)
        floor[: present.sum()] += (1e-9 * self.field.sizes * self.search.real)[present]
        with flint.ctx.workprec(64):
            clusters, left = subdivide(system, box, floor, max(budget, 200), part.free)
            self._boxes_left -= budget * bool(len(left))
            densities = np.array([self.spec.domains.get(x, "real") != "real" for x in system.unknowns])
            if len(clusters) <= _MOST_FAILURES:
                clusters = clusters[[not is_empty_corner(system, c, floor, densities) for c in clusters]]
        if not independent:
            self._leave(present, np.concatenate([clusters, left]), _doubt(system) or _CONTINUUM)
            return
        self._leave(present, left, _BUDGET)
        with flint.ctx.workprec(PRECISION):
            failures = 0
            for k, cluster in enumerate(clusters):
                if failures == _MOST_FAILURES:
                    self._leave(present, clusters[k:], _MULTIPLE)
                    break
                roots, stuck = isolate(system, cluster, floor)
                for root in roots:
                    if self._is_on_this_face(system, present, root):
                        self._accept(system, present, root.enclosure)
                if stuck:
                    failures += 1
                    self._degenerate(system, present, stuck, floor)

    def _positive(self, system: Subsystem, box: Box) -> dict[sp.Symbol, flint.arb]:
        pairs = zip(system.unknowns, box, strict=True)
        return {x: ball for x, ball in pairs if self.spec.domains.get(x, "real") != "real"}

    def _is_on_this_face(self, system: Subsystem, present: np.ndarray, root: Root) -> bool:
        densities = self._positive(system, root.enclosure)
        if any(ball <= 0 for ball in densities.values()):
            return False
        zeros = [x for x, ball in densities.items() if not ball > 0]
        if zeros and not _lies_on(system, root, zeros) and _exact_root(system, root.enclosure) is None:
            self._leave(present, _corners([root.enclosure]), _EDGE)
        return not zeros

    def _degenerate(
        self, system: Subsystem, present: np.ndarray, boxes: list[Box], floor: np.ndarray
    ) -> None:
        corners = _corners(boxes)
        self._leave(present, corners, _MULTIPLE)
        low, high = hull(corners)
        if (high - low <= 1e-13 * np.maximum(abs(high), floor)).all():
            around = list(boxes[0])
            for box in boxes:
                around = [ball.union(other) for ball, other in zip(around, box, strict=True)]
            if all(ball > 0 for ball in self._positive(system, around).values()):
                self._accept(system, present, around)

    def _accept(self, system: Subsystem, present: np.ndarray, root: Box) -> None:
        values, known = values_at(system, root), self._roots.setdefault(present.tobytes(), [])
        if not all(values(equation).contains(0) for equation in system.equations):
            return
        regions, defined = (
            [_holds(system, c, root) for c in group] for group in (system.regions, system.defined)
        )
        if False in regions or False in defined:
            return
        if _doubt(system) or None in regions or None in defined:
            self._leave(present, _corners([root]), _doubt(system) or _EDGE)
        # Near a further switch, the blend may be of the wrong branches.
        unplaced = system.slide and any(
            holds is None and item.relation == ">"
            for item, holds in zip(system.regions, regions, strict=True)
        )
        if _doubt(system) or None in defined or unplaced:
            return
        point = root[: present.sum()]
        state = next((state for other, state in known if all(map(flint.arb.overlaps, point, other))), None)
        if state is None:
            state = np.zeros(len(present))
            state[present] = [0.0 if ball.contains(0) else float(ball.mid()) for ball in point]
            known.append((point, state))
            if self.search.holds(state):
                self.states.append(state)
                self.enclosures.append(dict(zip(system.unknowns, point, strict=False)))
        if system.slide:
            with np.errstate(all="ignore"):
                self.sliding[state.tobytes()] = sliding_spectrum(
                    self.subsystems, system.slide, self._absent(present), values, self.field.lags
                )

    def _leave(self, present: np.ndarray, boxes: Boxes, reason: str) -> None:
        groups = merged(boxes[:, :, : present.sum()], 1e-3)
        for box in groups if len(groups) <= _MOST_REGIONS else [hull(groups)]:
            corners = np.zeros_like(self.search.corners)
            corners[:, present] = np.clip(box, *self.search.corners[:, present])
            self.undecided.append((corners, reason))


def _doubt(system: Subsystem) -> str:
    return system.slide.doubt if system.slide else ""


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


def _pinned(system: Subsystem) -> dict[sp.Symbol, sp.Expr]:
    """The unknowns that a linear equation of their own fixes, which are exact even if the others are not."""
    return {
        x: -equation.xreplace({x: sp.S.Zero}) / slope
        for equation in system.equations
        for x in system.unknowns
        if symbols_of(equation) == {x} and (slope := derivative(equation, x)).is_Rational and slope
    }


def _holds(system: Subsystem, condition: Condition, root: Box) -> bool | None:
    value = values_at(system, root)(condition.expression)
    if value.is_finite() and not value.contains(0):
        return condition.relation == "!=" or bool(value > 0)
    point = _exact_root(system, root) or _pinned(system)
    if is_zero(condition.expression.xreplace(point)):
        # Where a denominator is 0, the model may still have a limit.
        return (
            None if condition in system.defined and condition.relation == "!=" else condition.relation == ">="
        )
    return None
