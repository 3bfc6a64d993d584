"""What shortens the conditions on a block: a polynomial that factors, or the signs of its entries."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import product

import sympy as sp

from hpgen.algebra.budget import TooLarge
from hpgen.algebra.determinants import (
    Rows,
    characteristic_matrix,
    characteristic_polynomial,
    coefficients,
    determinant,
    submatrices,
)
from hpgen.algebra.forms import length, tidy
from hpgen.algebra.polynomials import Ring, factorise
from hpgen.algebra.signs import ANY, POSITIVE, ZERO, Sign

Written = Callable[[sp.Expr], sp.Expr]
_MAX_FACTORED = 8


def polynomial_factors(rows: Rows, eigenvalue: sp.Symbol, write_out: Written) -> list[list[sp.Expr]]:
    """Of the characteristic polynomial, each from its leading 1. Empty if it does not split."""
    with suppress(TooLarge):
        if len(rows) <= _MAX_FACTORED:
            whole = write_out(characteristic_polynomial([rows], eigenvalue))
            ring = Ring([whole])
            powers = factorise(ring.quotient(whole)[0], ring.one)[1]
            parts = [
                ring.coefficients(f, ring.index[eigenvalue]) for f, count in powers for _ in range(count)
            ]
            if len(parts := sorted((part for part in parts if len(part) > 1), key=len)) > 1:
                return [[tidy(ring.expression(c) / ring.expression(p[-1])) for c in p[::-1]] for p in parts]
    return []


def remaining_factor(rows: Rows, linear: Sequence[Sequence[sp.Expr]]) -> list[sp.Expr]:
    """The characteristic polynomial without these factors, by Horner's rule, which keeps entries' names."""
    eigenvalue = sp.Dummy()
    whole = coefficients(characteristic_polynomial([rows], eigenvalue), eigenvalue)
    a = [whole.get(k, sp.S.Zero) for k in range(len(rows), -1, -1)]
    for _, shift in linear:
        for k in range(1, len(a) - 1):
            a[k] = tidy(a[k] - shift * a[k - 1])
        a.pop()
    return a


def is_monotone(matrices: Sequence[Rows], discrete: bool, sign: Callable[[sp.Expr], Sign]) -> bool:
    """Whether no entry is negative once some variables change sign, apart from a flow's own diagonal."""
    size, links = len(matrices[0]), []
    for i, j in sorted(product(range(size), repeat=2), key=lambda pair: (pair[0] == pair[1], sorted(pair))):
        for matrix in matrices[i == j and not discrete :]:
            if (found := sign(matrix[i][j])) == ANY:
                return False
            if found != ZERO:
                links.append((i, j, sum(found)))
                if not _is_consistent(links):
                    return False
    return True


def _is_consistent(links: Sequence[tuple[int, int, int]]) -> bool:
    """Whether each variable can take a sign, so that every link has the product of those of its ends."""
    sides: dict[int, int] = {}
    pending = list(links)
    while pending:
        i, j, sign = link = next((k for k in pending if k[0] in sides or k[1] in sides), pending[0])
        pending.remove(link)
        first = sides.setdefault(i, sides.get(j, sign) * sign)
        if first * sides.setdefault(j, first * sign) != sign:
            return False
    return True


def open_minors(matrices: Sequence[Rows], discrete: bool, sign: Callable[[sp.Expr], Sign]) -> list[sp.Expr]:
    """The leading principal minors of I - J, or of -J, short of the last, that may not be positive.

    A monotone block is stable exactly when all are positive, in any one order of the variables (Berman and
    Plemmons, Nonnegative Matrices in the Mathematical Sciences, 1994, chapter 6). That holds at
    every lag (Smith, Monotone Dynamical Systems, 1995, section 5.5).
    """
    rows = characteristic_matrix(matrices, sp.Integer(int(discrete)), [sp.S.One] * len(matrices))
    order, found = list[int](), []
    while len(order) < len(rows) - 1:
        minors = {}
        for k in (k for k in range(len(rows)) if k not in order):
            minors[k] = tidy(determinant(submatrices([rows], [*order, k])[0]))
            if sign(minors[k]) == POSITIVE:
                break
        else:
            k = min(minors, key=lambda index: length(minors[index]))
            found.append(minors[k])
        order.append(k)
    return found
