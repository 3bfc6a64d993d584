"""The next-generation matrix and its spectral radius, as formulas."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import product
from math import gcd

import sympy as sp

from hpgen.algebra.budget import TooLarge, spend
from hpgen.algebra.determinants import Rows, characteristic_matrix, coefficients, determinant
from hpgen.algebra.forms import length, shortest, tidy
from hpgen.algebra.polynomials import is_zero

spectral_radius = sp.Function("spectral_radius")
_LONGEST = 600


def _short(expression: sp.Expr) -> sp.Expr:
    if length(found := tidy(expression)) > _LONGEST:
        raise TooLarge
    return found


def _names(entries: Iterable[sp.Expr]) -> dict[sp.Expr, sp.Symbol]:
    return {entry: sp.Symbol(f"entry {k:03}") for k, entry in enumerate(dict.fromkeys(entries))}


def next_generation(new: Rows, moves: Rows) -> list[list[sp.Expr]]:
    """F V^-1, by operations on columns. An M-matrix needs no pivoting, and one of 0 raises an error."""
    size = range(len(new))
    # With a name for each entry, a rate such as sigma + mu stays whole.
    names = _names(entry for row in (*new, *moves) for entry in row if entry.is_Add)
    columns = [[row[j].xreplace(names) for row in (*moves, *new)] for j in size]
    for k in size:
        if (pivot := columns[k][k]) == 0:
            raise ZeroDivisionError
        columns[k] = [_short(entry / pivot) for entry in columns[k]]
        for j in size:
            if j != k and (factor := columns[j][k]) != 0:
                spend(len(new))
                columns[j] = [_short(a - factor * b) for a, b in zip(columns[j], columns[k], strict=True)]
    meanings = {name: entry for entry, name in names.items()}
    return [[_short(columns[j][len(new) + i].xreplace(meanings)) for j in size] for i in size]


def radius(block: Rows) -> sp.Expr:
    """Of an irreducible matrix that has no negative entry, which is its largest real eigenvalue."""
    size = range(len(block))
    with suppress(TooLarge):
        crossed = (block[i][j] * block[0][0] - block[i][0] * block[0][j] for i, j in product(size, size))
        if block[0][0] != 0 and all(map(is_zero, crossed)):
            return _summed([block[k][k] for k in size])  # It has rank 1.
        if len(block) == 2 and 0 not in (block[0][0], block[1][1]):
            (a, b), (c, d) = block
            if a == d:
                return a + (b if b == c else sp.sqrt(tidy(b * c)))
            return (a + d + sp.sqrt(tidy(a - d) ** 2 + 4 * tidy(b * c))) / 2
        parts = _characteristic(block)
        step = gcd(*parts)
        if max(parts) <= 2 * step:
            first, second = (parts.get(k, sp.S.Zero) for k in (step, 2 * step))
            root = (first + sp.sqrt(first**2 + 4 * second)) / 2 if second != 0 else first
            return sp.Pow(root, sp.Rational(1, step), evaluate=step == 1)
    return spectral_radius(sp.ImmutableMatrix(block))


def _characteristic(block: Rows) -> dict[int, sp.Expr]:
    """The c_k that are not 0, where the eigenvalue x has x^n = c_1 x^(n-1) + c_2 x^(n-2) + ..."""
    names = _names(entry for row in block for entry in row if entry != 0)
    x = sp.Symbol("the eigenvalue")
    named = [[names.get(entry, entry) for entry in row] for row in block]
    found = coefficients(determinant(characteristic_matrix([named], x, [sp.S.One])), x)
    meanings = {name: entry for entry, name in names.items()}
    parts = {len(block) - n: [-t.xreplace(meanings) for t in sp.Add.make_args(c)] for n, c in found.items()}
    return {k: _summed(terms) for k, terms in parts.items() if k and not is_zero(sp.Add(*terms))}


def _summed(terms: list[sp.Expr]) -> sp.Expr:
    return shortest([sp.Add(*map(tidy, terms)), tidy(sp.Add(*terms))])
