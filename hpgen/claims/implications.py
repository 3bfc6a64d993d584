"""A claim as implications between formulas in plain symbols. It is true if all of them are."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations, islice

import sympy as sp

from hpgen.algebra.branches import WHERE
from hpgen.algebra.calculus import derivative
from hpgen.claims.places import ZERO, Place, TraceDeterminantPlace, Untestable, minor_sums, positive
from hpgen.derive.equilibria import Setting
from hpgen.spec.claims import (
    ALWAYS,
    DETERMINANT,
    DOMINANT,
    TRACE,
    Claim,
    Compare,
    Formula,
    Junction,
    Statement,
    Subject,
    both,
    conjuncts,
    mapped,
    start_of,
    symbols_in,
)
from hpgen.spec.record import TIME, Spec

COUNT = sp.Symbol("count()")
"""Of the equilibria that a subject describes."""
NEVER = Junction(False, ())
SOME, AT_MOST_ONE = Compare(ZERO, "<", COUNT), Compare(COUNT, "<", sp.Integer(2))
_COUNTS = {"exists": both(SOME), "unique": both(AT_MOST_ONE), "one": both(SOME, AT_MOST_ONE)}
_MOST_FACES = 64
_MOST_FOR_SLOPES = 6


@dataclass(frozen=True)
class Implication:
    place: Place
    hypothesis: Formula
    goal: Formula
    lesson: str = ""
    """What a counterexample shows, where the numbers alone do not say it."""
    sufficient: Formula | None = None
    """What a proof must show, if that is more than the goal."""
    orbits: Statement | None = None
    """Takes the place of the goal."""
    aside: bool = False
    """A consequence of the claim, which may refute it and adds nothing to its trials."""
    generalised: "Implication | None" = None
    """A more general one, which may be easier to prove."""
    scarce: bool = False
    """Its face may well hold no equilibrium, and a trial that finds none has still met the hypothesis."""

    @property
    def symbols(self) -> set[sp.Symbol]:
        return symbols_in(both(self.hypothesis, self.goal))

    @property
    def counting(self) -> bool:
        return COUNT in self.symbols


def stability(spec: Spec, stable: bool) -> Compare:
    edge = sp.Integer(spec.discrete)
    words = f"the largest {'modulus' if spec.discrete else 'real part'} of an eigenvalue"
    return Compare(DOMINANT, "<", edge, (words, "")) if stable else Compare(edge, "<", DOMINANT, ("", words))


def implications(setting: Setting, claim: Claim) -> list[Implication]:
    kind = claim.statement.kind
    if kind == "all":
        found = _of_all(setting, claim)
    elif kind == "invariant":
        found = _of_invariance(setting, claim)
    elif kind in ("bounded", "persist", "converge", "tend", "sensitive"):
        found = _of_orbits(setting, claim)
    else:
        subject = next(iter(claim.statement.subjects), None)
        found = _of_a_point(Place(setting, subject), claim)
        if _is_of_invariants(setting.spec, claim):
            pairs = zip(found, _of_a_point(TraceDeterminantPlace(setting, subject), claim), strict=True)
            found = (replace(item, generalised=generalised) for item, generalised in pairs)
    return [replace(item, hypothesis=both(item.hypothesis, item.place.provisos)) for item in found]


def _is_of_invariants(spec: Spec, claim: Claim) -> bool:
    """Whether it is a condition of stability in the plane, in terms of trace and determinant."""
    used = symbols_in(both(claim.given, claim.condition)) - {*spec.state, *spec.defaults}
    plane = len(spec.state) == 2 and not spec.lags
    return plane and claim.statement.kind in ("stable", "unstable") and set() < used <= {TRACE, DETERMINANT}


def _of_a_point(place: Place, claim: Claim) -> Iterator[Implication]:
    statement = claim.statement
    given, condition = mapped(claim.given, place.at), mapped(claim.condition, place.at)
    if statement.kind not in ("equilibrium", *_COUNTS):
        given = both(given, place.inside)
    if statement.kind in ("rises", "falls"):
        slope = _slope(place, place.at(statement.values[0]), sp.Symbol(statement.parameter))
        ends = (ZERO, slope) if statement.kind == "rises" else (slope, ZERO)
        words = ("", "the slope") if statement.kind == "rises" else ("the slope", "")
        strict = Compare(ends[0], "<", ends[1], words)
        # A curve may rise though its slope is 0 at a point.
        goal = strict if slope == 0 else replace(strict, relation="<=")
        yield Implication(place, both(given, condition), goal, sufficient=strict)
        return
    stated = _goal(place, statement)
    if claim.link != "only if":
        yield Implication(place, both(given, condition), stated)
    if claim.link != "if":
        yield Implication(place, both(given, stated), condition, "the statement holds without its condition")


def _goal(place: Place, statement: Statement) -> Formula:
    kind = statement.kind
    if kind == "holds":
        return mapped(statement.formula, place.at)
    if kind == "eigenvalues":
        claimed, orders = list(map(place.at, statement.values)), range(1, len(statement.values) + 1)
        sums = [sp.Add(*(sp.Mul(*chosen) for chosen in combinations(claimed, k))) for k in orders]
        # The roots of a conjugate pair cancel only when multiplied out.
        sums = [sp.expand_mul(item) if item.has(sp.S.Half) else item for item in sums]
        names = ["sum", *(f"sum of products by {k}" for k in orders[1:-1]), "product"]
        parts = zip(minor_sums(place.jacobian, orders), sums, names, strict=False)
        return both(
            *(Compare(a, "==", b, (f"the eigenvalues' {n}", "that of those claimed")) for a, b, n in parts)
        )
    if kind in ("stable", "unstable"):
        at_rest = ALWAYS if place.implicit else place.is_equilibrium
        return both(at_rest, stability(place.spec, kind == "stable"))
    if place.implicit:
        return _COUNTS[kind]
    return both(place.inside if kind == "exists" else ALWAYS, place.is_equilibrium)


def _slope(place: Place, value: sp.Expr, parameter: sp.Symbol) -> sp.Expr:
    """As the equilibrium moves with the parameter: the implicit function theorem, by Cramer's rule."""
    place.require_smooth()
    free = [(k, x) for k, x in enumerate(place.coordinates) if place.implicit and x != 0]
    if len(free) > _MOST_FOR_SLOPES:
        raise Untestable(f"the slope of an equilibrium of over {_MOST_FOR_SLOPES} variables is too long")
    by = [*(x for _, x in free), parameter]
    rows = [[derivative(f, x) for x in by] for f in (*(place.residuals[k] for k, _ in free), value)]
    return minor_sums(rows, [len(by)])[0] / minor_sums([row[:-1] for row in rows[:-1]], [len(free)])[0]


def faces(setting: Setting) -> Iterator[Place]:
    """Those on which the model has a value."""
    for absent in islice(setting.absences(), _MOST_FACES):
        place = Place(setting, Subject(tuple(x not in absent for x in setting.spec.state)))
        with suppress(Untestable):
            place.residuals  # noqa: B018
            yield place


def _is(here: Place, listed: Place) -> Formula:
    """That an equilibrium of this face is one of those that a subject describes."""
    if listed.implicit:
        return listed.inside if listed.face == here.face else NEVER
    with suppress(Untestable):
        pairs = zip(here.coordinates, listed.coordinates, strict=True)
        return both(*(Compare(own, "==", here.at(value)) for own, value in pairs))
    return NEVER


def _of_all(setting: Setting, claim: Claim) -> Iterator[Implication]:
    given = both(claim.given, claim.condition)
    listed = [Place(setting, subject) for subject in claim.statement.subjects]
    for place in listed:
        if not place.implicit:
            lesson = "a point of the list is no equilibrium"
            yield Implication(place, both(given, place.inside), place.is_equilibrium, lesson)
    whole = 2 ** len(setting.vanishing) <= _MOST_FACES
    for here in faces(setting):
        goal = Junction(False, tuple(_is(here, place) for place in listed))
        hypothesis, lesson = both(given, here.in_domain), "it is not in the list"
        yield Implication(here, hypothesis, goal, lesson, None if whole else NEVER, scarce=True)


def _domain(spec: Spec) -> Formula:
    bounded = (x for x in spec.state if spec.domains[x] != "real")
    return both(
        *(Compare(ZERO, "<" if spec.domains[x] == "positive" else "<=", x, ("", x.name)) for x in bounded)
    )


def _of_invariance(setting: Setting, claim: Claim) -> Iterator[Implication]:
    spec, place, given = setting.spec, Place(setting, None), both(claim.given, claim.condition)
    region = both(claim.statement.region, _domain(spec))
    sides = [part for part in region.parts if isinstance(part, Compare) and "<" in part.relation]
    jumps = any(equation.has(*WHERE.values()) for equation in spec.skeleton)
    if spec.lags or not (spec.discrete or (len(sides) == len(region.parts) and not jumps)):
        yield from _of_orbits(setting, claim)
    elif spec.discrete:
        step = dict(zip(spec.state, spec.skeleton, strict=True))
        image = mapped(region, lambda side: side.xreplace(step))
        yield Implication(place, both(given, region), image, "the next generation lies outside the region")
    else:
        for side in (side for side in sides if not symbols_in(side).isdisjoint(spec.state)):
            yield _at_an_edge(place, given, side, sides)


def _at_an_edge(place: Place, given: Formula, side: Compare, sides: list[Compare]) -> Implication:
    """Nagumo's condition. It proves invariance where orbits are unique, and the edge has a normal."""
    spec, height = place.spec, side.right - side.left
    normal = [derivative(height, x) for x in spec.state]
    inward = sp.Add(*(a * b for a, b in zip(normal, spec.skeleton, strict=True)))
    others = [other for other in sides if other.right - other.left != height]
    closed = (replace(other, relation="<=") for other in others)
    hypothesis = both(given, Compare(height, "==", ZERO), *closed)
    powers = (power for equation in spec.skeleton for power in equation.atoms(sp.Pow))
    rough = any(not power.exp.is_Integer and power.base.has(*spec.state) for power in powers)
    flat = not any(item.has(*spec.state, TIME) for item in normal)
    speed = Compare(ZERO, "<=", inward, ("", "the speed inwards"))
    # Orbits of the region come near a point of one edge only if it lies strictly within the others.
    goal = Junction(False, (speed, *(Compare(other.right, "<=", other.left) for other in others)))
    enough = speed if flat and not rough else positive(inward)
    return Implication(place, hypothesis, goal, "orbits leave the region at this point of its edge", enough)


def _of_orbits(setting: Setting, claim: Claim) -> Iterator[Implication]:
    spec, statement, assumed = setting.spec, claim.statement, both(claim.given, claim.condition)
    target = Place(setting, next(iter(statement.subjects), None))
    region = statement.region
    if region == ALWAYS:
        region = both(*(positive(x) for x in spec.state if spec.domains[x] != "real"))
    starts = mapped(region, lambda side: side.xreplace({x: start_of(x) for x in spec.state}))
    given = both(mapped(assumed, target.at), target.inside)
    yield Implication(target, both(given, starts), ALWAYS, orbits=statement)
    if statement.kind == "converge" and not target.implicit:
        yield Implication(
            target, both(given, starts), target.is_equilibrium, "that point is no equilibrium", aside=True
        )
    if statement.stable:
        calm = replace(stability(spec, True), relation="<=")
        yield Implication(target, given, calm, "it is not even locally stable", aside=True)
    if statement.kind == "converge" and statement.values:
        near = ALWAYS if statement.region == ALWAYS else _strictly(mapped(region, target.at))
        rate = Compare(DOMINANT, "==", target.at(statement.values[0]), ("the rate", "the claimed rate"))
        lesson = "almost every orbit near it converges at the rate of its dominant eigenvalue"
        yield Implication(target, both(given, near, stability(spec, True)), rate, lesson, aside=True)
    if symbols_in(given) <= spec.defaults.keys() | (set(spec.state) if target.implicit else set()):
        yield from _at_equilibrium(setting, statement, target, assumed, region)


def _strictly(formula: Formula) -> Formula:
    if isinstance(formula, Junction):
        return replace(formula, parts=tuple(map(_strictly, formula.parts)))
    return (
        NEVER if formula.relation == "==" else replace(formula, relation=formula.relation.replace("<=", "<"))
    )


def _at_equilibrium(
    setting: Setting, statement: Statement, target: Place, assumed: Formula, region: Formula
) -> Iterator[Implication]:
    """An orbit that rests at an equilibrium, or that a sink attracts, has a limit that is known."""
    spec, kind = setting.spec, statement.kind
    if kind not in ("converge", "tend", "persist") or symbols_in(assumed) - spec.defaults.keys():
        return
    given = assumed if target.implicit else both(assumed, target.inside)
    for here in faces(setting):
        if kind == "converge":
            goal = _is(here, target)
        elif kind == "tend":
            goal = both(*(Compare(here.at(x), "==", ZERO) for x in statement.values))
        else:
            goal = ALWAYS if all(here.face) else NEVER
        if statement.region == ALWAYS and not all(here.face):
            reach, lesson = (
                both(stability(spec, True)),
                "it is a sink, so it attracts positive orbits",
            )
        else:
            reach, lesson = both(mapped(region, here.at)), "the orbit that starts there stays there"
        if goal != ALWAYS and not any(map(_is_false, conjuncts(reach))):
            yield Implication(here, both(given, here.in_domain, reach), goal, lesson, aside=True, scarce=True)


def _is_false(formula: Formula) -> bool:
    return isinstance(formula, Compare) and formula.relation == "<" and formula.left == formula.right
