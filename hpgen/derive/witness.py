"""Checks a solution by substitution: at numerical points that satisfy it, to 25 digits."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from hpgen.algebra.branches import Branching
from hpgen.algebra.calculus import jacobian
from hpgen.algebra.conditions import Condition
from hpgen.algebra.functions import PRECISE, optional_row
from hpgen.algebra.polynomials import is_exponential
from hpgen.algebra.probe import DoubleProbe, Probe, Undefined
from hpgen.algebra.trees import symbols_of
from hpgen.spec.record import TIME, Spec

Point = dict[sp.Symbol, Any]
_SAMPLES = 192
_WITNESSES = 3
_NEWTON_STEPS = 40
_TOLERANCE = 1e-25


class Sampler(DoubleProbe):
    """Values at many points at once."""

    def _evaluate(self, expression: sp.Expr) -> Any:
        if expression in self.given:
            return self.given[expression]
        if isinstance(expression, Branching):
            left, right, chosen, other = map(self, expression.parts(*expression.args))
            gap = np.real(left - right)
            return np.where(
                {"<": gap < 0, "<=": gap <= 0, "==": gap == 0}[expression.relation], chosen, other
            )
        return super()._evaluate(expression)

    def table(self, expressions: Sequence[sp.Expr]) -> np.ndarray:
        columns = [np.broadcast_to(self(expression), _SAMPLES) for expression in expressions]
        return np.stack(columns, axis=-1) if columns else np.empty((_SAMPLES, 0))


def _samples(
    spec: Spec, unknowns: Sequence[sp.Symbol], auxiliary: Mapping[sp.Symbol, sp.Expr], complex_plane: bool
) -> Point:
    """Scattered ever wider around the defaults."""
    random, spread = np.random.default_rng(1), np.linspace(0.05, 2.0, _SAMPLES)
    initial = {v.symbol: v.initial.xreplace(spec.defaults) or sp.S.Half for v in spec.variables}
    initial |= {name: meaning.xreplace(spec.defaults | initial) for name, meaning in auxiliary.items()}
    centres = spec.defaults | {x: value for x, value in initial.items() if x in unknowns}
    point = {TIME: random.uniform(0, 10, _SAMPLES)}
    for symbol, centre in centres.items():
        width = 1.5 if symbol in unknowns else spread
        values = (float(centre) or 0.5) * np.exp(width * random.standard_normal(_SAMPLES))
        if spec.domains.get(symbol) == "real":
            values *= np.where(random.random(_SAMPLES) < width / 4, -1, 1)
        turn = np.exp(1j * random.standard_normal(_SAMPLES) * (symbol in unknowns))
        point[symbol] = values * turn if complex_plane else values
    return point


def _newton(
    point: Point, equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol]
) -> tuple[np.ndarray, np.ndarray]:
    """Moves the unknowns to roots. Gives which points arrived, and the inverse Jacobian there."""
    slopes = [entry for row in jacobian(equations, unknowns) for entry in row]
    for _ in range(_NEWTON_STEPS):
        sampler = Sampler(point)
        residual, matrix = (
            sampler.table(equations),
            sampler.table(slopes).reshape(_SAMPLES, len(equations), -1),
        )
        finite = np.isfinite(matrix).all(axis=(1, 2)) & np.isfinite(residual).all(axis=1)
        inverse = np.linalg.pinv(np.where(finite[:, None, None], matrix, 0))
        step = np.einsum("pij,pj->pi", inverse, np.where(finite[:, None], residual, 0))
        values = sampler.table(unknowns)
        stride = np.nan_to_num(abs(step) / abs(values), nan=1).max(axis=1)
        left = abs(residual - np.einsum("pij,pj->pi", matrix, step)).max(axis=1) > 0.1 * abs(residual).max(
            axis=1
        )
        arrived = finite & (stride < 1e-11) & ~(left & (abs(residual).max(axis=1) > 1e-12))
        if arrived.sum() > _SAMPLES // 3:
            break
        damping = np.where(np.isrealobj(values) & (stride > 0.7) & (stride < np.inf), 0.7 / stride, 1)
        point |= {unknown: values[:, k] - damping * step[:, k] for k, unknown in enumerate(unknowns)}
    return arrived, inverse


def find_witnesses(
    spec: Spec,
    state: Mapping[sp.Symbol, sp.Expr],
    equations: Sequence[sp.Expr],
    unknowns: Sequence[sp.Symbol],
    conditions: Sequence[Condition],
    auxiliary: Mapping[sp.Symbol, sp.Expr] = {},
) -> list[Point]:
    """Parameters and coordinates, to many digits. They meet the conditions where such points are found."""
    for complex_plane in (False, True):
        point = _samples(spec, unknowns, auxiliary, complex_plane)
        with np.errstate(all="ignore"):
            usable, inverse = np.ones(_SAMPLES, bool), np.zeros((_SAMPLES, len(unknowns), 0))
            if equations:
                usable, inverse = _newton(point, equations, unknowns)
            sampler = Sampler(point)
            usable &= np.isfinite(sampler.table(list(state.values()))).all(axis=1)
            inequalities = [item.expression for item in conditions if item.relation in (">", ">=")]
            meeting = usable & (sampler.table(inequalities).real > 0).all(axis=1)
        found = []
        for sample in np.flatnonzero(meeting if meeting.any() else usable)[: 2 * _WITNESSES]:
            start = {symbol: PRECISE.convert(values[sample].item()) for symbol, values in point.items()}
            if (witness := _polished(start, state, equations, unknowns, inverse[sample])) is not None:
                found.append(witness)
        if found:
            return found[:_WITNESSES]
    return []


def _polished(
    point: Point,
    state: Mapping[sp.Symbol, sp.Expr],
    equations: Sequence[sp.Expr],
    unknowns: Sequence[sp.Symbol],
    inverse: np.ndarray,
) -> Point | None:
    try:
        for _ in range(8):
            probe = Probe(point)
            steps = [
                sum(w * probe(e) for w, e in zip(row, equations, strict=True)) for row in inverse.tolist()
            ]
            if all(
                abs(step) <= 1e-50 * abs(point[unknown])
                for step, unknown in zip(steps, unknowns, strict=True)
            ):
                return (
                    point | {symbol: probe(value) for symbol, value in state.items()}
                    if satisfied(equations, [point])
                    else None
                )
            point = point | {
                unknown: point[unknown] - step for unknown, step in zip(unknowns, steps, strict=True)
            }
    except Undefined:
        pass
    return None


def _magnitude(expression: sp.Expr, probe: Probe) -> Any:
    """The size that the value would have if no terms cancelled."""
    if expression.is_Add:
        return sum(_magnitude(term, probe) for term in expression.args)
    if expression.is_Mul:
        return PRECISE.fprod(_magnitude(factor, probe) for factor in expression.args)
    row = optional_row(expression)
    if row and row.in_specs and not is_exponential(expression) and symbols_of(expression):
        return 1 + abs(probe(expression))
    if expression.is_Pow and expression.exp.is_positive and expression.exp.is_Integer:
        return _magnitude(expression.base, probe) ** int(expression.exp)
    return abs(probe(expression))


def satisfied(equations: Sequence[sp.Expr], witnesses: Sequence[Point]) -> bool:
    """Whether each expression is 0 at each witness, of which there must be one."""
    try:
        probes = [Probe(witness) for witness in witnesses]
        return bool(probes) and all(
            abs(probe(item)) <= _TOLERANCE * _magnitude(item, probe) + 1e-70
            for probe in probes
            for item in equations
        )
    except Undefined:
        return False
