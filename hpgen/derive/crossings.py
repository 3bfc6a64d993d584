"""The lags at which a quasi-polynomial has a root on the imaginary axis.

For P + Q exp(-s lag), such a root s = i w needs |P| = |Q| (Cooke and van den Driessche 1986). Higher powers
of the exponential are first removed, one at a time (Walton and Marshall 1987). That leaves 0 = 0 where two
values of the exponential have modulus 1 together, as for a complex pair of eigenvalues.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from hpgen.algebra.budget import TooLarge
from hpgen.algebra.forms import tidy
from hpgen.algebra.polynomials import Ring, by_powers, factors
from hpgen.algebra.signs import NONNEGATIVE, POSITIVE, Sign
from hpgen.algebra.trees import symbols_of
from hpgen.derive.naming import Names
from hpgen.derive.records import CriticalDelays

Coefficients = list[sp.Expr]
"""Of a polynomial, from the 0th power."""
_MAX_POWER = 3


def _product(left: Coefficients, right: Coefficients) -> Coefficients:
    total = [sp.S.Zero] * (len(left) + len(right) - 1)
    for j, a in enumerate(left):
        for k, b in enumerate(right):
            total[j + k] += a * b
    return total


def _difference(left: Coefficients, right: Coefficients) -> Coefficients:
    size = max(len(left), len(right))
    return [tidy(sp.Add(*left[k : k + 1]) - sp.Add(*right[k : k + 1])) for k in range(size)]


def _mirrored(polynomial: Coefficients) -> Coefficients:
    return [(-1) ** k * item for k, item in enumerate(polynomial)]


def times_conjugate(left: Coefficients, right: Coefficients) -> Coefficients:
    """left(s) right(-s), which on the imaginary axis is left times the conjugate of right."""
    return _product(left, _mirrored(right))


def on_axis(polynomial: Coefficients, imaginary: bool) -> dict[int, sp.Expr]:
    """The real or the imaginary part at s = i w, by the power of w."""
    return {k: tidy((-1) ** (k // 2) * item) for k, item in enumerate(polynomial) if k % 2 == imaginary}


def written(terms: dict[int, sp.Expr], symbol: sp.Expr) -> sp.Expr:
    return sp.Add(*(item * symbol**power for power, item in terms.items()))


def _lowered(parts: Sequence[Coefficients]) -> list[Coefficients]:
    """Without the highest power of the exponential."""
    return [
        _difference(times_conjugate(parts[k], parts[0]), times_conjugate(parts[-1], parts[-1 - k]))
        for k in range(len(parts) - 1)
    ]


@dataclass
class Crossings:
    lag: sp.Expr
    eigenvalue: sp.Symbol
    frequency: sp.Symbol
    counter: sp.Symbol
    names: Names
    sign: Callable[[sp.Expr], Sign]

    def critical(self, parts: Sequence[Coefficients]) -> CriticalDelays | None:
        """`parts` multiply the powers of the exponential. None where no formula is known."""
        multiple = math.gcd(*(k for k, part in enumerate(parts) if any(item != 0 for item in part)))
        if not multiple or len(parts := parts[::multiple]) > _MAX_POWER + 1:
            return None
        lower, families = parts, []
        while len(lower) > 2:
            lower = _lowered(lower)
            if len(lower) == 2 and (split := self._common_factor(*lower)):
                if len(parts) > 3:
                    return None
                common, *lower = split
                families = self._shared(parts, common, multiple)
            stems = [self.names.letters.take() for _ in lower]
            lower = [
                [self.names.define(stem, (k,), item) for k, item in enumerate(part)]
                for stem, part in zip(stems, lower, strict=True)
            ]
        p, q = lower
        if all(item == 0 for item in q):
            return None
        gap = on_axis(_difference(times_conjugate(p, p), times_conjugate(q, q)), False)
        real, imaginary = self._on_axis(times_conjugate(p, q))
        size = self._on_axis(times_conjugate(q, q))[0]
        own = self._family(p, q, gap, (-real, imaginary, size), multiple)
        families.append(replace(own, reduced=len(parts) > 2))
        first, *others = [family for family in families if not family.never] or families[-1:]
        return replace(first, others=tuple(others))

    def _terms(self, polynomial: sp.Expr) -> Coefficients:
        return list(map(tidy, by_powers(polynomial, self.eigenvalue)))

    def _on_axis(self, polynomial: Coefficients) -> list[sp.Expr]:
        return [written(on_axis(polynomial, imaginary), self.frequency) for imaginary in (False, True)]

    def _common_factor(self, p: Coefficients, q: Coefficients) -> list[Coefficients]:
        """An even factor of both, and what it leaves of each. Empty if there is none."""
        named = [written(dict(enumerate(part)), self.eigenvalue) for part in (p, q)]
        for pair in (named, list(map(self.names.write_out, named))) if named[1] != 0 else ():
            with suppress(TooLarge):
                ring = Ring(pair)
                shared = ring.expression(ring.quotient(pair[0])[0].gcd(ring.quotient(pair[1])[0]))
                powers = (f**count for f, count in factors(shared).powers if f != self.eigenvalue)
                if (common := sp.Mul(*(f for f in powers if self.eigenvalue in symbols_of(f)))) != 1:
                    common /= self._terms(common)[-1]
                    if not any(on_axis(self._terms(common), True).values()):
                        return [self._terms(item) for item in (common, *(part / common for part in pair))]
        return []

    def _shared(
        self, parts: Sequence[Coefficients], common: Coefficients, multiple: int
    ) -> list[CriticalDelays]:
        """There P2 conj(P1) = conj(A) with A = P0 conj(P1), so 2 Re(A exp(i angle)) = -|P1|^2."""
        gap = on_axis(common, False)
        if gap[max(gap)].could_extract_minus_sign():
            gap = {power: -item for power, item in gap.items()}
        u, v = self._on_axis(times_conjugate(parts[0], parts[1]))
        outer, middle = (self._on_axis(times_conjugate(part, part))[0] for part in parts[:2])
        root = sp.sqrt(tidy(4 * outer / middle - 1))
        u, v = tidy(u / (2 * outer)), tidy(v / (2 * outer))
        angles = [(-u + side * v * root, v + side * u * root, sp.S.One) for side in (1, -1)]
        first = self._family(parts[0], parts[1], gap, angles[0], multiple)
        return [replace(first, shared=True, **self._angle(*angle, multiple)) for angle in angles]

    def _angle(self, across: sp.Expr, up: sp.Expr, size: sp.Expr, multiple: int) -> dict[str, sp.Expr]:
        turns = sp.atan2(up, across, evaluate=False) + 2 * sp.pi * self.counter
        return {"cosine": across / size, "sine": up / size, "delays": turns / (multiple * self.frequency)}

    def _family(
        self,
        p: Coefficients,
        q: Coefficients,
        gap: dict[int, sp.Expr],
        angle: tuple[sp.Expr, sp.Expr, sp.Expr],
        multiple: int,
    ) -> CriticalDelays:
        names, stem = self.names, self.names.letters.take("F", "f")
        signs = [self.sign(names.write_out(item)) for item in gap.values()]
        gap = {power: names.define(stem, (power // 2,), item) for power, item in reversed(gap.items())}
        held = frozenset().union(*(symbols_of(names.write_out(item)) for item in (*p, *q)))
        return CriticalDelays(
            lag=self.lag,
            undelayed=written(dict(enumerate(p)), self.eigenvalue),
            delayed=written(dict(enumerate(q)), self.eigenvalue),
            frequency_polynomial=written(gap, self.frequency),
            **self._angle(*angle, multiple),
            never=all(item <= NONNEGATIVE for item in signs) and POSITIVE in signs,
            reduced=False,
            implicit=not held.isdisjoint(symbols_of(self.lag)),
            multiple=multiple,
        )
