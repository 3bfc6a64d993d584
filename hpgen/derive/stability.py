"""From the Jacobians at an equilibrium to its blocks, their polynomials, and their criteria."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import sympy as sp

from hpgen.algebra.budget import TooLarge
from hpgen.algebra.conditions import Condition, Contradiction, facts_of, reduced
from hpgen.algebra.criteria import MAX_DEGREE, hurwitz, jury
from hpgen.algebra.determinants import (
    Rows,
    characteristic_matrix,
    characteristic_polynomial,
    coefficients,
    diagonal_blocks,
    submatrices,
)
from hpgen.algebra.forms import length, shortest, tidy
from hpgen.algebra.signs import ANY, NONNEGATIVE, POSITIVE, ZERO, Fact, Sign
from hpgen.algebra.trees import size
from hpgen.derive.crossings import Crossings, written
from hpgen.derive.linearisation import Linearisation
from hpgen.derive.naming import AUXILIARY, Letters, Names
from hpgen.derive.records import Block, Criterion, CriticalDelays
from hpgen.derive.structure import is_monotone, open_minors, polynomial_factors, remaining_factor
from hpgen.spec.record import Spec

_SHORT_ROW = 48
_SHORT_BLOCK = 30
_SHORT_ENTRY = 3
SHORT = 50
_ALWAYS_SHOWN = 22
_MAX_EXPLICIT = 700
_REAL, _OSCILLATING = ("fold", "transcritical"), ("hopf", "neimark-sacker")


@dataclass(frozen=True)
class Notation:
    """The letters that are the same at every equilibrium."""

    eigenvalue: sp.Symbol
    frequency: sp.Symbol
    counter: sp.Symbol
    angle: sp.Symbol
    jacobians: tuple[str, ...]
    label: str
    repeated: str
    letters: Letters

    @classmethod
    def of(cls, spec: Spec) -> "Notation":
        letters = Letters.free_of(spec)
        letters.take(*AUXILIARY)
        wanted = (("lambda", "mu", "zeta", "nu"), ("omega", "Omega", "nu"), ("j", "n", "l"), ("theta", "phi"))
        eigenvalue, frequency, counter, angle = (sp.Symbol(letters.take(*choices)) for choices in wanted)
        label = letters.take("E", "Q", "X")
        stems = (letters.take("J", "A"), *(letters.take("K", "L") for _ in spec.lags))
        return cls(
            eigenvalue, frequency, counter, angle, stems, label, letters.take("Theta", "Psi", "Phi"), letters
        )

    def weights(self, spec: Spec) -> list[sp.Expr]:
        """What multiplies each Jacobian in the characteristic matrix."""
        return [
            sp.S.One,
            *(
                self.eigenvalue**-lag if spec.discrete else sp.exp(-self.eigenvalue * lag)
                for lag in spec.lags
            ),
        ]


def is_crowded(matrices: Sequence[Rows]) -> bool:
    """Whether a block's entries are so long that its polynomial reads better in their names."""
    blocks = (submatrices(matrices, block) for block in diagonal_blocks(matrices) if len(block) > 1)
    return any(sum(length(e) for m in block for row in m for e in row) > _SHORT_BLOCK for block in blocks)


def named_entries(matrix: Rows, stem: str, names: Names, crowded: bool = False) -> Rows:
    """The matrix itself if it fits on the page and is not `crowded`, and else with names for its entries."""
    widths = [max(length(row[j]) for row in matrix) + 2 for j in range(len(matrix[0]))]
    if sum(widths) <= _SHORT_ROW and not crowded:
        return matrix
    longest_kept = _SHORT_ENTRY if len(widths) < 6 else 0
    return [
        [
            entry if length(entry) <= longest_kept else names.define(stem, (i + 1, j + 1), entry)
            for j, entry in enumerate(row)
        ]
        for i, row in enumerate(matrix)
    ]


class Stability:
    def __init__(self, linear: Linearisation, notation: Notation, names: Names) -> None:
        self.linear, self.notation, self.names = linear, notation, names
        self.spec = linear.setting.spec
        self.generations = [
            0,
            *(int(lag.xreplace(self.spec.defaults)) for lag in self.spec.lags if self.spec.discrete),
        ]

    def blocks(self, matrices: Sequence[Rows]) -> list[Block]:
        return [self._block(submatrices(matrices, indices), indices) for indices in diagonal_blocks(matrices)]

    def explicit(self, expression: sp.Expr, largest: int = _MAX_EXPLICIT) -> sp.Expr | None:
        """In terms of the parameters and coordinates, however long, unless it is beyond handling."""
        full = self.names.write_out(expression)
        if full.has(sp.Determinant, sp.Trace) or size(full) > largest:
            return None
        return self.linear.shortened(full)

    def define(
        self, stem: str, indices: tuple[int, ...], meaning: sp.Expr, largest: int = _MAX_EXPLICIT
    ) -> sp.Expr:
        """A name, with its explicit value if that is short. A meaning without names is just shortened."""
        if self.names.write_out(meaning) == meaning:
            value = self.explicit(meaning, largest)
            return self.names.define(stem, indices, meaning if value is None else value)
        value = self.explicit(meaning, largest)
        if value is not None and value.is_Rational:
            return value
        name = self.names.define(stem, indices, tidy(meaning))
        worthwhile = min(SHORT, max(_ALWAYS_SHOWN, 0.8 * length(self.names.write_out(meaning))))
        if value is not None and length(value) <= worthwhile and name != meaning and name.is_Symbol:
            self.names.set_explicit(name, value)
        return name

    def _block(self, matrices: Sequence[Rows], indices: Sequence[int]) -> Block:
        spec, eigenvalue, mark = self.spec, self.notation.eigenvalue, len(self.names.meanings)
        variables = tuple(self.linear.variables[i] for i in indices)
        invasion = self.linear.face.absent.issuperset(variables)
        used = [
            k for k, matrix in enumerate(matrices) if k and any(entry != 0 for row in matrix for entry in row)
        ]
        plain, delayed = not used, bool(used) and not spec.discrete
        root, critical, parts = None, None, list[list[sp.Expr]]()
        if len(indices) == 1 and plain:
            root = matrices[0][0][0]
            factors = [[sp.S.One, -root]]
        elif delayed:
            polynomial, at_zero, parts = self._quasi_polynomial(matrices, used)
            factors = [at_zero]
        else:
            factors = (self._factors(matrices[0]) if plain else []) or [self._coefficients(matrices)]
        if not delayed:
            polynomial = sp.Mul(*(written(dict(enumerate(reversed(a))), eigenvalue) for a in factors))
        if len(used) == 1 and delayed:
            symbols = eigenvalue, self.notation.frequency, self.notation.counter
            crossings = Crossings(spec.lags[used[0] - 1], *symbols, self.names, self.linear.sign)
            critical = crossings.critical(parts)
        minors = None if root is not None else self._minors(matrices, factors)
        criteria = self._criteria(matrices if plain else [], factors, minors)
        if invasion:
            criteria = [replace(c, failure="transcritical") if c.failure == "fold" else c for c in criteria]
        if critical is not None and not (critical.never or critical.others):
            critical = replace(critical, never_if_stable=self._never_crosses(critical, criteria))
            critical = self._with_threshold(critical, parts)
        return Block(
            variables=tuple(map(str, variables)),
            invasion=invasion,
            polynomial=polynomial,
            eigenvalue=root,
            criteria=tuple(self._without_implied(criteria, delayed)),
            names=self.names.since(mark),
            delayed=delayed,
            critical=critical,
            complete=minors is not None or max(map(len, factors)) - 1 <= MAX_DEGREE,
            roots=tuple(-a[1] for a in factors if len(a) == 2 and len(factors) > 1),
            monotone=minors is not None,
            neutral=None if delayed else self._neutral_frequency(factors, criteria),
        )

    def _sign(self, expression: sp.Expr) -> Sign:
        return self.linear.sign(self.names.write_out(expression))

    def _factors(self, rows: Rows) -> list[list[sp.Expr]]:
        factored = partial(polynomial_factors, rows, self.notation.eigenvalue, self.names.write_out)
        found: list[list[sp.Expr]] = self.linear.effort(factored, [])
        if sum(len(a) > 2 for a in found) == 1 and max(map(length, found[-1])) > 2 * SHORT:
            found[-1] = list(map(shortest, zip(found[-1], remaining_factor(rows, found[:-1]), strict=True)))
        named = {}
        for a in dict.fromkeys(map(tuple, found)):
            if len(a) == 2 and length(short := self.linear.shortened(-a[1])) <= _ALWAYS_SHOWN:
                named[a] = [sp.S.One, -short]
            else:
                stem = self.names.letters.take("a", "c", "p", "b")
                named[a] = [self.define(stem, (k,), item) for k, item in enumerate(a)]
        return [named[tuple(a)] for a in found]

    def _minors(self, matrices: Sequence[Rows], factors: Sequence[Sequence[sp.Expr]]) -> list[sp.Expr] | None:
        """None unless the block is monotone. Eigenvalues that are all read off need no minors."""
        with suppress(TooLarge):
            if is_monotone(matrices, self.spec.discrete, self._sign):
                read_off = all(len(a) == 2 for a in factors)
                return [] if read_off else open_minors(matrices, self.spec.discrete, self._sign)
        return None

    def _criteria(
        self, matrices: Sequence[Rows], factors: Sequence[Sequence[sp.Expr]], minors: Sequence[sp.Expr] | None
    ) -> list[Criterion]:
        """`matrices` is empty if a lag acts. The dominant eigenvalue of a monotone block is real."""
        discrete, criteria = self.spec.discrete, []
        # Two variables that act on each other with the same sign have real eigenvalues.
        pair = matrices[0] if matrices and len(matrices[0]) == 2 and len(factors) == 1 else None
        real = pair is not None and minors is None and self._sign(pair[0][1] * pair[1][0]) <= NONNEGATIVE
        for a in dict.fromkeys(tuple(a) for a in factors if len(a) > 1):
            if minors is not None:
                inequalities = [(sp.Add(*a) if discrete else a[-1], "fold")]
            else:
                inequalities = (jury if discrete else hurwitz)(a)
            for expression, failure in inequalities:
                found = self._criterion(expression, "" if real and failure in _OSCILLATING else failure)
                decisive = len(a) <= 3 or minors is not None
                criteria.append(found if decisive else replace(found, neutral=False))
        return criteria + [replace(self._criterion(minor, ""), neutral=False) for minor in minors or ()]

    def _without_implied(self, criteria: list[Criterion], delayed: bool) -> list[Criterion]:
        """With a delay, the criterion of a real root stays, since its failure lasts at every lag."""
        short = {c: [_condition(item) for item in c.equivalent] for c in criteria if c.equivalent}
        for criterion in sorted(short, key=lambda c: (c.failure in _REAL, -length(c.expression))):
            others = [item for c, items in short.items() if c != criterion for item in items]
            if others and not (delayed and criterion.failure in _REAL):
                known = self.linear.signs.given(facts_of(others))
                if all(item in others or item.verdict(known) for item in short[criterion]):
                    del short[criterion]
        return [c for c in dict.fromkeys(criteria) if c in short or not c.equivalent]

    def _neutral_frequency(
        self, factors: Sequence[Sequence[sp.Expr]], criteria: Sequence[Criterion]
    ) -> sp.Expr | None:
        pairs = [a for a in factors if len(a) == 3]
        failed = [c.neutral and c.failure in _OSCILLATING for c in criteria if c.holds is False]
        if len(pairs) != 1 or failed != [True]:
            return None
        if self.spec.discrete:
            return sp.acos(tidy(self.names.write_out(-pairs[0][1] / 2)), evaluate=False)
        return sp.sqrt(self.names.write_out(pairs[0][2]))

    def _with_threshold(self, critical: CriticalDelays, parts: Sequence[Sequence[sp.Expr]]) -> CriticalDelays:
        """By Descartes' rule, where the constant term decides whether there is one frequency or none."""
        if critical.never_if_stable or critical.implicit or critical.reduced or critical.shared:
            return critical
        if len(parts[0]) == 2:
            # At lag 0 it is stable if p + q > 0, so p^2 - q^2 has the sign of p - q (Hayes 1950).
            p, q = parts[0][0], parts[1][0]
            first = sp.acos(-p / q) / (sp.sqrt(q**2 - p**2) if p != 0 else q)
            return replace(critical, threshold=self._criterion(q - p, "hopf"), first=first)
        terms = coefficients(critical.frequency_polynomial, self.notation.frequency)
        threshold = self._criterion(-terms.pop(0, sp.S.Zero), "hopf")
        if (threshold.holds and max(terms) <= 4) or all(self._sign(c) <= NONNEGATIVE for c in terms.values()):
            return replace(critical, threshold=threshold)
        return critical

    def _never_crosses(self, critical: CriticalDelays, criteria: Sequence[Criterion]) -> bool:
        """Whether the criteria at lag 0 leave the polynomial in the frequency no positive root."""
        values = [self.explicit(criterion.expression) for criterion in criteria]
        known = self.linear.signs.given(Fact(value) for value in values if value is not None)
        parts = map(
            self.explicit, coefficients(critical.frequency_polynomial, self.notation.frequency).values()
        )
        return all(part is not None and known(part) <= NONNEGATIVE for part in parts)

    def _coefficients(self, matrices: Sequence[Rows]) -> list[sp.Expr]:
        """From the leading 1. A map's lags raise the degree; the roots at 0 that they add are left out."""
        eigenvalue, letters = self.notation.eigenvalue, self.names.letters
        weights = (
            [eigenvalue**-lag for lag in self.generations]
            if self.spec.discrete
            else [sp.S.One] * len(matrices)
        )
        try:
            found = coefficients(characteristic_polynomial(matrices, eigenvalue, weights), eigenvalue)
        except TooLarge:
            total = sum(map(sp.ImmutableMatrix, matrices[1:]), sp.ImmutableMatrix(matrices[0]))
            return self._by_traces(enlarged(matrices, self.generations)[0] if self.spec.discrete else total)
        order = len(matrices[0])
        a = [found.get(order - k, sp.S.Zero) for k in range(order - min(0, *found) + 1)]
        if len(a) == 3 and order == 2:
            trace = self.define(letters.take("T", "B"), (), -a[1])
            return [sp.S.One, -trace, self.define(letters.take("D", "C"), (), a[2])]
        stem = letters.take("a", "c", "p", "b")
        return [self.define(stem, (k,), item) for k, item in enumerate(a)]

    def _by_traces(self, matrix: sp.ImmutableMatrix) -> list[sp.Expr]:
        """Newton's identities, which stay short in any dimension."""
        if matrix.rows > MAX_DEGREE:
            raise TooLarge
        stem, power_stem = self.names.letters.take("a", "c", "p", "b"), self.names.letters.take("s")
        name = sp.MatrixSymbol(self.names.letters.take("A", "M"), *matrix.shape)
        self.names.define_matrix(name, matrix)
        a, sums = [sp.S.One], [sp.S.Zero]
        for k in range(1, matrix.rows + 1):
            sums.append(self.names.define(power_stem, (k,), sp.Trace(sp.MatPow(name, k))))
            total = sp.Add(*(a[k - i] * sums[i] for i in range(1, k + 1)))
            a.append(self.names.define(stem, (k,), sp.Mul(sp.Rational(-1, k), total)))
        return a

    def _quasi_polynomial(
        self, matrices: Sequence[Rows], used: list[int]
    ) -> tuple[sp.Expr, list[sp.Expr], list[list[sp.Expr]]]:
        """Itself; its coefficients at lag 0; for one lag, the factor of each power of the exponential."""
        eigenvalue, order = self.notation.eigenvalue, len(matrices[0])
        weights, marks = (
            self.notation.weights(self.spec),
            [sp.Symbol(f"lag {k}") for k in range(1, len(matrices))],
        )
        try:
            whole = characteristic_polynomial(matrices, eigenvalue, [sp.S.One, *marks])
        except TooLarge:
            bars = sp.Determinant(sp.ImmutableMatrix(characteristic_matrix(matrices, eigenvalue, weights)))
            return bars, self._coefficients(matrices), []
        groups: dict[tuple[int, ...], sp.Expr] = {(): whole}
        for mark in marks:
            groups = {
                (*key, n): part
                for key, group in groups.items()
                for n, part in coefficients(group, mark).items()
            }
        parts, terms = {}, []
        for key in sorted(groups, key=lambda powers: (sum(powers), powers)):
            stem, found = self.names.letters.take("p", "q", "b", "c"), coefficients(groups[key], eigenvalue)
            parts[key] = [
                self.define(stem, (k,), found.get(k, sp.S.Zero)) for k in range(max(found), -1, -1)
            ][::-1]
            wave = sp.exp(
                -eigenvalue * sp.Add(*(n * lag for n, lag in zip(key, self.spec.lags, strict=True)))
            )
            terms.append(written(dict(enumerate(parts[key])), eigenvalue) * wave)
        stem = self.names.letters.take("a")
        sums = [
            sp.Add(*(part[order - k] for part in parts.values() if order - k < len(part)))
            for k in range(order + 1)
        ]
        by_power = {key[used[0] - 1]: part for key, part in parts.items()}
        series = [by_power.get(n, [sp.S.Zero]) for n in range(max(by_power) + 1)]
        at_zero = sums if order == 1 else [self.define(stem, (k,), item) for k, item in enumerate(sums)]
        return sp.Add(*terms), at_zero, series

    def _criterion(self, expression: sp.Expr, failure: str) -> Criterion:
        value, linear = self.explicit(expression), self.linear
        sign = ANY if value is None else linear.sign(value)
        equivalent = None
        if value is not None and 1 in sign and sign != POSITIVE:
            try:
                simplest = linear.effort(lambda: self._simplest(value), None)
            except Contradiction:
                return Criterion(expression, failure, False, True, None)
            sign = POSITIVE if simplest == [] else sign
            equivalent = tuple(item.relational() for item in simplest or ()) or None
        holds = True if sign == POSITIVE else False if 1 not in sign else None
        return Criterion(expression, failure, holds, holds is False and 0 in sign, equivalent, sign == ZERO)

    def _simplest(self, value: sp.Expr) -> list[Condition] | None:
        """Conditions under which it is positive, or None if they are too long to help."""
        linear, system = self.linear, self.linear.solution.system
        forms = (form for form in (linear.substituted(value), value) if form is not None)
        options = [
            [c for c in reduced(Condition(f), linear.signs) if c not in system.provisos] for f in forms
        ]
        # In terms of the parameters alone is worth some length.
        totals = [sum(length(item.expression) for item in option) for option in options]
        allowed = totals[-1] - 1 if system.unknowns else 1.5 * totals[-1] + 10
        best = 0 if totals[0] <= min(allowed, SHORT) else -1
        return options[best] if totals[best] <= SHORT else None


def _condition(relation: sp.Basic) -> Condition:
    return Condition(relation.lhs - relation.rhs, relation.rel_op)


def enlarged(
    matrices: Sequence[Rows], generations: Sequence[int]
) -> tuple[sp.ImmutableMatrix, list[tuple[int, int]]]:
    """A map's Jacobian on the state with its past, and each row's variable and age."""
    order = len(matrices[0])
    oldest = [
        max(
            lag * any(row[j] != 0 for row in matrix)
            for matrix, lag in zip(matrices, generations, strict=True)
        )
        for j in range(order)
    ]
    state = [(j, age) for age in range(max(oldest) + 1) for j in range(order) if age <= oldest[j]]
    if len(state) > MAX_DEGREE:
        raise TooLarge

    def entry(row: tuple[int, int], column: tuple[int, int]) -> sp.Expr:
        if row[1]:
            return sp.Integer(int(column == (row[0], row[1] - 1)))
        return sp.Add(
            *(m[row[0]][column[0]] for m, lag in zip(matrices, generations, strict=True) if lag == column[1])
        )

    return sp.ImmutableMatrix([[entry(row, column) for column in state] for row in state]), state


def overall(blocks: Sequence[Block]) -> bool | None:
    """Whether the equilibrium is stable, or unstable, wherever it exists."""
    for block in blocks:
        for criterion in block.criteria:
            # A delay can undo any failure but that of a real root.
            lasting = _ignores_lag(block) or criterion.failure in _REAL
            if criterion.holds is False and not criterion.borderline and lasting:
                return False
    settled = all(block.complete and _ignores_lag(block) for block in blocks)
    return True if settled and all(c.holds for block in blocks for c in block.criteria) else None


def _ignores_lag(block: Block) -> bool:
    critical = block.critical
    return (
        not block.delayed
        or block.monotone
        or (critical is not None and critical.never and not critical.implicit)
    )
