"""Determinants, characteristic polynomials and the block structure of small symbolic matrices."""

from collections.abc import Sequence

import sympy as sp

from hpgen.algebra.budget import TooLarge
from hpgen.algebra.polynomials import Polynomial, Ring, times

Rows = Sequence[Sequence[sp.Expr]]
_MAX_TERMS = 120
_MAX_MINORS = 300


def determinant(rows: Rows) -> sp.Expr:
    """As a sum of products of the entries' terms, by expansion in minors."""
    terms = [term for row in rows for entry in row for term in sp.Add.make_args(entry)]
    opaque = dict.fromkeys(
        f for term in terms for f in sp.Mul.make_args(term) if not (f.is_Symbol or f.is_Integer)
    )
    stand_ins = {factor: sp.Symbol(f"factor {k:04}") for k, factor in enumerate(opaque)}

    def plain(entry: sp.Expr) -> sp.Expr:
        return sp.Add(
            *(sp.Mul(*(stand_ins.get(f, f) for f in sp.Mul.make_args(t))) for t in sp.Add.make_args(entry))
        )

    entries = [[plain(entry) for entry in row] for row in rows]
    ring = Ring(entry for row in entries for entry in row)
    minors = {frozenset[int](): ring.one}
    for row in entries:
        larger: dict[frozenset[int], Polynomial] = {}
        for columns, minor in minors.items():
            for column, entry in enumerate(row):
                if entry != 0 and column not in columns:
                    term = times(minor, ring.quotient(entry)[0]) * (-1) ** sum(
                        other > column for other in columns
                    )
                    larger[columns | {column}] = term + larger.get(columns | {column}, 0)
        minors = larger
        if len(minors) > _MAX_MINORS or any(len(minor) > _MAX_TERMS for minor in minors.values()):
            raise TooLarge
    total = sp.Add(*map(ring.expression, minors.values()))
    return total.xreplace({symbol: factor for factor, symbol in stand_ins.items()})


def determinant_or_bars(rows: Rows) -> sp.Expr:
    try:
        return determinant(rows)
    except TooLarge:
        return sp.Determinant(sp.ImmutableMatrix(rows))


def coefficients(polynomial: sp.Expr, symbol: sp.Symbol) -> dict[int, sp.Expr]:
    """Of a sum of products, by the power of the symbol."""
    terms: dict[int, list[sp.Expr]] = {}
    for term in sp.Add.make_args(polynomial):
        coefficient, power = term.as_coeff_exponent(symbol)
        terms.setdefault(int(power), []).append(coefficient)
    return {power: sp.Add(*terms[power]) for power in sorted(terms, reverse=True)}


def characteristic_matrix(
    matrices: Sequence[Rows], eigenvalue: sp.Expr, weights: Sequence[sp.Expr]
) -> list[list[sp.Expr]]:
    """The eigenvalue times the identity, less each matrix times its weight."""
    size = range(len(matrices[0]))
    return [
        [
            sp.Add(
                eigenvalue * int(i == j),
                *(
                    -w * t
                    for matrix, w in zip(matrices, weights, strict=True)
                    for t in sp.Add.make_args(matrix[i][j])
                ),
            )
            for j in size
        ]
        for i in size
    ]


def characteristic_polynomial(
    matrices: Sequence[Rows], eigenvalue: sp.Expr, weights: Sequence[sp.Expr] = (sp.S.One,)
) -> sp.Expr:
    return determinant(characteristic_matrix(matrices, eigenvalue, weights))


def reachable(matrices: Sequence[Rows]) -> list[set[int]]:
    """For each variable, those that it depends on, directly or not, and itself."""
    size = range(len(matrices[0]))
    reach = [{i, *(j for j in size if any(matrix[i][j] != 0 for matrix in matrices))} for i in size]
    for middle in size:
        for sources in reach:
            if middle in sources:
                sources |= reach[middle]
    return reach


def diagonal_blocks(matrices: Sequence[Rows]) -> list[list[int]]:
    reach = reachable(matrices)
    blocks = (tuple(j for j in sorted(sources) if i in reach[j]) for i, sources in enumerate(reach))
    return [list(block) for block in dict.fromkeys(blocks)]


def submatrices(matrices: Sequence[Rows], indices: Sequence[int]) -> list[Rows]:
    return [[[matrix[i][j] for j in indices] for i in indices] for matrix in matrices]
