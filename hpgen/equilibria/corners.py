"""Rules out roots where several densities near 0 together, so that intervals cannot bound their ratios.

The corner is blown up: each density in turn is taken as the largest, and the others as multiples of it. Its
power then cancels from each quotient, and the multiples are bounded unknowns like any others.
"""

from collections.abc import Collection
from dataclasses import replace
from functools import cache

import numpy as np
import sympy as sp

from hpgen.algebra.intervals import up
from hpgen.algebra.trees import merge_powers, symbols_of
from hpgen.equilibria.subdivision import subdivide
from hpgen.equilibria.subsystems import Subsystem

_BOXES = 3000
_SMALLEST_MULTIPLE = 1e-9


def is_empty_corner(system: Subsystem, box: np.ndarray, floor: np.ndarray, densities: np.ndarray) -> bool:
    """Whether the box is such a corner, and is shown to hold no root with the `densities` positive."""
    small = densities & (box[0] <= floor) & (box[1] > 0)
    symbols = [x for x, is_small in zip(system.unknowns, small, strict=True) if is_small]
    for k in np.flatnonzero(small):
        multiples = small & (np.arange(len(small)) != k)
        with np.errstate(all="ignore"):
            chart = np.where(multiples, [0 * box[0], up(box[1] / box[1, k])], box)
        if len(symbols) < 2 or not np.isfinite(chart).all():
            return False
        least = np.where(multiples, _SMALLEST_MULTIPLE * np.minimum(chart[1], 1), floor)
        scaled = _in_multiples(system, symbols, system.unknowns[k])
        if any(map(len, subdivide(scaled, chart, least, _BOXES, system.unknowns))):
            return False
    return bool(symbols)


def _in_multiples(system: Subsystem, small: Collection[sp.Symbol], largest: sp.Symbol) -> Subsystem:
    """Each other small density's symbol now stands for its multiple."""

    @cache
    def split(part: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The power of the largest density that the part holds, and the rest."""
        if symbols_of(part).isdisjoint(small):
            return sp.S.Zero, part
        if part.is_Symbol:
            return sp.S.One, sp.S.One if part == largest else part
        if part.is_Pow and part.exp.xreplace(system.constants).is_Rational:
            power, rest = split(part.base)
            return power * part.exp, rest**part.exp
        pairs = list(map(split, part.args))
        if part.is_Mul:
            return sp.Add(*(power for power, _ in pairs)), sp.Mul(*(rest for _, rest in pairs))
        powers = (power for power, _ in pairs if part.is_Add)
        least = min(powers, key=lambda power: power.xreplace(system.constants), default=sp.S.Zero)
        terms = (largest ** (power - least) * rest for power, rest in pairs)
        return least, part.func(*(merge_powers(term) if term.is_Mul else term for term in terms))

    equations, implied = (
        tuple(split(item)[1] for item in group) for group in (system.equations, system.implied)
    )
    return replace(system, equations=equations, implied=implied, regions=(), defined=())
