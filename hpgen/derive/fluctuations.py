"""Spectra and variances of small fluctuations about a stable equilibrium.

The transfer functions come from Cramer's rule (Nisbet and Gurney, Modelling Fluctuating Populations, 1982).
Without delay, the integral of a spectrum is a sum over the moments of the process whose spectrum is 1/|p|^2,
and those solve a small linear system: the Yule-Walker equations, or their counterpart in continuous time.
"""

from collections.abc import Sequence
from contextlib import suppress

import sympy as sp

from hpgen.algebra.budget import TooLarge
from hpgen.algebra.determinants import (
    Rows,
    characteristic_matrix,
    coefficients,
    determinant,
    reachable,
    submatrices,
)
from hpgen.algebra.forms import length, tidy
from hpgen.derive.crossings import on_axis, times_conjugate, written
from hpgen.derive.records import Fluctuations
from hpgen.derive.stability import SHORT, Stability, named_entries

_MAX_WRITTEN = 4
_MAX_CLOSED = 3
_MAX_SHORTENED = 120


def fluctuations(stability: Stability, matrices: Sequence[Rows], known: Sequence[sp.Expr]) -> Fluctuations:
    """`known` are polynomials whose coefficients have names already."""
    spec, notation, names = stability.spec, stability.notation, stability.names
    letter = names.letters.take("B", "G")
    strengths = named_entries(stability.linear.noise_strengths(), letter, names)
    eigenvalue, frequency, mark = notation.eigenvalue, notation.frequency, len(names.meanings)
    driven = {i for i, row in enumerate(strengths) if any(entry != 0 for entry in row)}
    moving = [i for i, sources in enumerate(reachable(matrices)) if sources & driven]
    if not moving:
        return Fluctuations(sp.ImmutableMatrix(strengths), letter, {}, sp.S.One, {}, {}, ())
    own, labels = submatrices(matrices, moving), [stability.linear.variables[i].name for i in moving]
    delayed = any(entry != 0 for matrix in own[1:] for row in matrix for entry in row)
    matrix = characteristic_matrix(own, eigenvalue, notation.weights(spec))

    def expanded(rows: Rows) -> sp.Expr:
        with suppress(TooLarge):
            if len(rows) <= _MAX_WRITTEN:
                return determinant(rows)
        return sp.Determinant(sp.ImmutableMatrix(rows))

    sources = [k for k in range(len(spec.noise)) if any(strengths[i][k] != 0 for i in moving)]
    responses = {
        label: [
            expanded(
                [[*row[:j], strengths[i][k], *row[j + 1 :]] for i, row in zip(moving, matrix, strict=True)]
            )
            for k in sources
        ]
        for j, label in enumerate(labels)
    }
    below = (
        known[0]
        if len(known) == 1
        and known[0].is_Add
        and len(moving) == len(matrices[0])
        and not (delayed and spec.discrete)
        else expanded(matrix)
    )
    point, edge = (sp.exp(sp.I * frequency), sp.pi) if spec.discrete else (sp.I * frequency, sp.oo)

    def power(expression: sp.Expr) -> sp.Expr:
        return sp.Abs(expression.xreplace({eigenvalue: point}), evaluate=False) ** 2

    shown = {
        label: tuple(item if item.has(sp.Determinant) else tidy(item) for item in items)
        for label, items in responses.items()
    }
    spectra = {
        label: sp.Add(*(power(item) for item in items if item != 0)) / (2 * sp.pi * power(below))
        for label, items in shown.items()
    }
    variances = {
        label: sp.Integral(spectrum, (frequency, -edge, edge)) for label, spectrum in spectra.items()
    }
    if not delayed and len(moving) <= _MAX_CLOSED - spec.discrete:
        found = coefficients(below, eigenvalue)
        stem = names.letters.take("c", "p")
        a = [
            stability.define(stem, (len(moving) - k,), found.get(k, sp.S.Zero))
            for k in range(len(moving) + 1)
        ]
        below = written(dict(enumerate(a)), eigenvalue)
        spectra, variances = _closed_forms(stability, responses, a)
    if len(moving) > _MAX_WRITTEN:
        shown = {}
    return Fluctuations(
        sp.ImmutableMatrix(strengths), letter, shown, below, spectra, variances, names.since(mark)
    )


def _closed_forms(
    stability: Stability, responses: dict[str, list[sp.Expr]], a: list[sp.Expr]
) -> tuple[dict[str, sp.Expr], dict[str, sp.Expr]]:
    """`a` runs from the 0th power."""
    discrete, notation = stability.spec.discrete, stability.notation
    degree, stem = len(a) - 1, stability.names.letters.take("b", "q")
    moments, common = _moments(a, discrete)

    def squared(polynomial: list[sp.Expr]) -> list[sp.Expr]:
        """|polynomial|^2, by the powers of w^2, or by cos(k w) for a map."""
        if not discrete:
            return list(on_axis(times_conjugate(polynomial, polynomial), False).values())
        return [
            min(2, k + 1) * sp.Add(*(x * y for x, y in zip(polynomial, polynomial[k:], strict=False)))
            for k in range(len(polynomial))
        ]

    def series(terms: list[sp.Expr]) -> sp.Expr:
        w = notation.frequency
        return sp.Add(*(item * (sp.cos(k * w) if discrete else w ** (2 * k)) for k, item in enumerate(terms)))

    spectra, variances = {}, {}
    for row, (label, items) in enumerate(responses.items(), 1):
        by_power = [coefficients(item, notation.eigenvalue) for item in items]
        squares = [squared([found.get(k, sp.S.Zero) for k in range(degree)]) for found in by_power]
        b = [
            stability.define(stem, (row, k), sp.Add(*terms), _MAX_SHORTENED)
            for k, terms in enumerate(zip(*squares, strict=True))
        ]
        spectra[label] = series(b) / (2 * sp.pi * series([tidy(item) for item in squared(a)]))
        variance = tidy(sp.Add(*(item * moment for item, moment in zip(b, moments, strict=False))) / common)
        explicit = stability.explicit(variance, 2 * _MAX_SHORTENED)
        variances[label] = explicit if explicit is not None and length(explicit) <= SHORT else variance
    return spectra, variances


def _moments(a: list[sp.Expr], discrete: bool) -> tuple[list[sp.Expr], sp.Expr]:
    """Their numerators, and their common denominator."""
    degree = len(a) - 1
    size = degree + discrete
    rows = [[sp.S.Zero] * size for _ in range(size)]
    for i in range(size):
        for j, item in enumerate(a):
            if discrete:
                rows[i][abs(i - degree + j)] += item
            elif (i + j) % 2 == 0:
                rows[i][(i + j) // 2] += 2 * (-1) ** (abs(i - j) // 2) * item
    forced = 0 if discrete else size - 1
    replaced = (
        [[*row[:k], sp.Integer(int(i == forced)), *row[k + 1 :]] for i, row in enumerate(rows)]
        for k in range(size)
    )
    return list(map(determinant, replaced)), determinant(rows)
