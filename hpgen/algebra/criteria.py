"""The inequalities under which every root of a polynomial is stable.

Coefficients run from the leading 1. Each inequality comes with the bifurcation at which it fails first.
"""

from collections.abc import Sequence

import sympy as sp

from hpgen.algebra.determinants import determinant
from hpgen.algebra.forms import tidy

Inequality = tuple[sp.Expr, str]
MAX_DEGREE = 24
_MAX_EXPANDED = 3


def _minor(rows: list[list[sp.Expr]]) -> sp.Expr:
    return tidy(determinant(rows)) if len(rows) <= _MAX_EXPANDED else sp.Determinant(sp.ImmutableMatrix(rows))


def hurwitz(a: Sequence[sp.Expr]) -> list[Inequality]:
    """In the form of Lienard and Chipart, which needs half of the determinants (Gantmacher 1959, XV.13)."""
    degree = len(a) - 1

    def entry(index: int) -> sp.Expr:
        return a[index] if 0 <= index <= degree else sp.S.Zero

    found = [(a[k], "fold" if k == degree else "") for k in range(degree, 0, -2)]
    for size in range(degree - 1, 0, -2) if degree <= MAX_DEGREE else ():
        rows = [[entry(2 * j - i + 1) for j in range(size)] for i in range(size)]
        found.append((_minor(rows), "hopf" if size == degree - 1 else ""))
    return found


def jury(a: Sequence[sp.Expr]) -> list[Inequality]:
    """Schur-Cohn conditions as inner determinants (Jury, Inners and Stability of Dynamic Systems, 1974)."""
    degree = len(a) - 1
    found = [(sp.Add(*a), "fold"), (sp.Add(*((-1) ** k * item for k, item in enumerate(a))), "flip")]
    for size in range(degree - 1, 0, -2) if degree <= MAX_DEGREE else ():
        # At degree 2, the sum of the first two conditions is the one with the plus sign.
        for side in (-1, 1)[: 1 + (degree > 2)]:
            rows = [
                [
                    (a[j - i] if j >= i else sp.S.Zero)
                    + (side * a[degree + size - 1 - i - j] if i + j >= size - 1 else 0)
                    for j in range(size)
                ]
                for i in range(size)
            ]
            found.append((_minor(rows), "neimark-sacker" if (size, side) == (degree - 1, -1) else ""))
    return found
