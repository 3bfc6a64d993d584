"""What exact algebra settles of a system, and what it leaves to the intervals."""

from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from hpgen.algebra.budget import OutOfWork, TooLarge, limited
from hpgen.algebra.signs import Signs
from hpgen.equilibria.elimination import Elimination
from hpgen.equilibria.isolation import Box
from hpgen.equilibria.lifting import exact_roots
from hpgen.equilibria.subsystems import Subsystem

_WORK = 150_000
_MOST_REMAINDERS = 8


@dataclass(frozen=True)
class Remainder:
    """Some of the roots, which meet these further equations."""

    equations: tuple[sp.Expr, ...]
    free: frozenset[sp.Symbol]
    """The equations give the other unknowns in terms of these."""
    continuum: bool = False
    """Whether they are fewer than the unknowns, so that their roots cannot be isolated."""


def reduction(system: Subsystem, signs: Signs) -> tuple[list[Box], list[Remainder]]:
    """Every root on the open face is among the first, which are sure to be roots, or in a remainder."""
    with limited(_WORK), suppress(OutOfWork, TooLarge, ZeroDivisionError):
        elimination = Elimination(system.whole, system.unknowns, signs)
        roots: list[Box] = []
        others = []
        for chain in elimination.chains():
            if (found := exact_roots(elimination, chain)) is not None:
                roots += found
                continue
            equations, free = elimination.consequences(chain)
            short = not chain.rest and len(chain.stages) < len(elimination.ring.generators)
            # Resultants may share a factor that the equations do not.
            equivalent = elimination.rational and all(len(stage.polynomials) == 1 for stage in chain.stages)
            others.append(Remainder(tuple(equations), free, short and equivalent))
        if len(others) <= _MOST_REMAINDERS:
            return roots, others
    return [], [Remainder((), frozenset(system.unknowns))]
