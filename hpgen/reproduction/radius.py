"""The next-generation matrix and its spectral radius, as formulas."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import product
from math import gcd

import sympy as sp

from hpgen.algebra.budget import TooLarge, spend
from hpgen.algebra.determinants import (
    Rows,
    characteristic_polynomial,
    coefficients,
)
from hpgen.algebra.forms import length, tidy
from hpgen.algebra.polynomials import is_zero
from hpgen.algebra.probe import DoubleProbe, Undefined
from hpgen.algebra.trees import replaced

spectral_radius = sp.Function("spectral_radius")
"""Of one matrix, or with two, of the first times the inverse of the second."""
_LONGEST = 300


def neat(expression: sp.Expr, share: float = 0.85) -> sp.Expr:
    """The modeller's own grouping stays, unless another has less than this share of its length."""
    other = tidy(expression)
    return other if length(other) < share * length(expression) else expression


def upright(expression: sp.Expr, typical: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """With each bracket of a product positive at a typical point: b (1 - p), and not -b (p - 1)."""
    probe = DoubleProbe(typical)

    def turned(part: sp.Expr) -> sp.Expr:
        factors: list[sp.Expr] = []
        for base, count in (factor.as_base_exp() for factor in part.args):
            if base.is_Add and count.is_Integer and probe(base) < 0:
                factors += [sp.S.NegativeOne**count, (-base) ** count]
            else:
                factors.append(base**count)
        return sp.Mul(*factors)

    with suppress(Undefined):
        return replaced(expression, lambda part: part.is_Mul, turned)
    return expression


def _short(expression: sp.Expr) -> sp.Expr:
    if length(expression) > _LONGEST:
        raise TooLarge
    return expression


def _names(entries: Iterable[sp.Expr]) -> dict[sp.Expr, sp.Symbol]:
    return {entry: sp.Symbol(f"entry {k:03}") for k, entry in enumerate(dict.fromkeys(entries))}


def next_generation(new: Rows, moves: Rows) -> list[list[sp.Expr]]:
    """F V^-1, with a term for each route of infection. Inverting an M-matrix needs no pivoting."""
    size = range(len(new))
    # With a name for each entry, a rate such as sigma + mu stays whole.
    names = _names(part for row in moves for e in row for part in sp.Mul.make_args(e) if part.is_Add)
    columns = [[*(row[j].xreplace(names) for row in moves), *(sp.S(int(i == j)) for i in size)] for j in size]
    for k in size:
        if (pivot := columns[k][k]) == 0:
            raise ZeroDivisionError
        columns[k] = [_short(tidy(entry / pivot)) for entry in columns[k]]
        for j in size:
            if j != k and (factor := columns[j][k]) != 0:
                spend(len(new))
                columns[j] = [
                    _short(tidy(a - factor * b)) for a, b in zip(columns[j], columns[k], strict=True)
                ]
    meanings = {name: entry for entry, name in names.items()}
    stays = [[entry.xreplace(meanings) for entry in column[len(new) :]] for column in columns]
    return [[_short(_summed(map(sp.Mul, row, column))) for column in stays] for row in new]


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
    found = coefficients(characteristic_polynomial([named], x), x)
    meanings = {name: entry for entry, name in names.items()}
    parts = {len(block) - n: [-t.xreplace(meanings) for t in sp.Add.make_args(c)] for n, c in found.items()}
    return {k: _summed(terms) for k, terms in parts.items() if k and not is_zero(sp.Add(*terms))}


def _summed(terms: Iterable[sp.Expr]) -> sp.Expr:
    return neat(sp.Add(*map(neat, terms)), share=0.7)
