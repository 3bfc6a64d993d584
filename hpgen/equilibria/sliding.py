"""The stability of an equilibrium on a switch, from the flow across the switch and the flow along it.

Along it, the weights of the blend move so as to keep the orbit there (Utkin's equivalent control).
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations

import flint
import numpy as np
import sympy as sp

from hpgen.algebra.balls import Ball
from hpgen.algebra.calculus import jacobian
from hpgen.algebra.signs import POSITIVE
from hpgen.derive.faces import NoValue
from hpgen.derive.sliding import Slide
from hpgen.equilibria.stability import ROUNDING, SINGULAR, Spectrum, classified
from hpgen.equilibria.subsystems import Subsystems
from hpgen.runtime.arguments import Floats

UNDETERMINED = replace(SINGULAR, switch="undetermined")


def sliding_spectrum(
    systems: Subsystems, slide: Slide, absent: frozenset[sp.Symbol], values: Callable[..., Ball], lags: Floats
) -> Spectrum:
    """`values` gives the ball of an expression at the equilibrium, with its weights."""
    setting, held = systems.setting, [*slide.surfaces, *(total.sum for total in systems.totals)]
    spec, restriction = setting.spec, setting.restriction(absent)

    def slopes(expressions: Sequence[sp.Expr], by: Sequence[sp.Symbol | None]) -> flint.arb_mat:
        rows = jacobian(expressions, by)
        found = [[values(restriction(item.xreplace(setting.steady))) for item in row] for row in rows]
        if not all(ball.is_finite() for row in found for ball in row):
            raise NoValue
        return flint.arb_mat(found)

    try:
        normals, jumps = slopes(slide.surfaces, spec.state), slopes(slide.field, slide.weights)
        jacobians = [slopes(slide.field, by) for by in spec.states_by_lag]
    except (NoValue, ZeroDivisionError):
        return UNDETERMINED
    # With a weight of 0 or 1, one side does not cross the switch, unless that side is outside the domain.
    grazing = any(
        not (values(weight) < 1 and (values(weight) > 0 or setting.signs(surface) == POSITIVE))
        for weight, surface in zip(slide.weights, slide.surfaces, strict=True)
    )
    across = normals * jumps
    if slide.kinked or grazing or across.det().contains(0) or not (switch := _crossing(_floats(across))):
        return UNDETERMINED
    kind = {"attracting": "sink", "repelling": "source"}.get(switch, "saddle")
    if len(held) == len(spec.state):
        return replace(SINGULAR, stable=kind == "sink", kind=kind, switch=switch)
    free, tangents = _tangents(slopes(held, spec.state))
    projection = free - free * jumps * across.solve(normals, nonstop=True)
    matrices = np.array([_floats(projection * matrix * tangents) for matrix in jacobians])
    terms = abs(_floats(projection)) @ abs(np.array(list(map(_floats, jacobians)))) @ abs(_floats(tangents))
    if not np.isfinite(matrices).all():
        return UNDETERMINED
    along = classified(matrices, ROUNDING * terms, np.r_[0, lags], False)
    if along.kind == "non-hyperbolic":
        return replace(along, stable=along.stable if kind == "sink" else False, switch=switch)
    kind = kind if kind == along.kind else "saddle"
    return replace(along, stable=kind == "sink", kind=kind, switch=switch)


def _floats(matrix: flint.arb_mat) -> Floats:
    return np.array(
        [[0.0 if b.is_finite() and b.contains(0) else float(b.mid()) for b in row] for row in matrix.tolist()]
    )


def _crossing(across: Floats) -> str:
    """Entry (i, j) is the jump across switch j in the speed across switch i. Empty if that does not tell.

    Where each switch's own jump dominates, a weighted sum of the distances is a Lyapunov function.
    """
    own = np.diag(across)
    if not own.all():
        return ""
    coupling = across / own[:, None] - np.eye(len(own))
    opposed = len(own) == 2 and coupling[0, 1] * coupling[1, 0] < 0 < own[0] * own[1]
    if not opposed and abs(np.linalg.eigvals(abs(coupling))).max() >= 1 - 1e-9:
        return ""
    return "attracting" if (own < 0).all() else "repelling" if (own > 0).all() else "mixed"


def _tangents(normals: flint.arb_mat) -> tuple[flint.arb_mat, flint.arb_mat]:
    """The rows that pick the variables that serve as coordinates on the switches, and how all follow them."""
    count, size = normals.nrows(), normals.ncols()
    units = np.eye(size, dtype=int)
    choices = (units[list(chosen)].tolist() for chosen in combinations(range(size), size - count))
    free = next(rows for rows in choices if not flint.arb_mat(rows + normals.tolist()).det().contains(0))
    columns = flint.arb_mat(units[:, : size - count].tolist())
    return flint.arb_mat(free), flint.arb_mat(free + normals.tolist()).solve(columns, nonstop=True)
