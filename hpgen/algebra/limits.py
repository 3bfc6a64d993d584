"""Where an expression is 0/0 because densities or parameters are 0, and its limit there if it has one."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import islice, product

import sympy as sp

from hpgen.algebra.bounds import Bounds
from hpgen.algebra.branches import Branching
from hpgen.algebra.functions import optional_row
from hpgen.algebra.probe import DoubleProbe, Undefined, vanishes
from hpgen.algebra.series import NoSeries, expansion
from hpgen.algebra.trees import assumed_symbols, by_name, size, symbols_of

Zeros = frozenset[sp.Symbol]
"""Symbols that are 0 together."""

_MAX_SETS = 24
_MAX_SIZE = 1500


@dataclass(frozen=True)
class Limit:
    zeros: Zeros
    value: sp.Expr
    nonzero: tuple[sp.Expr, ...] = ()
    """The value holds while these are not 0."""


class Limits:
    """Works from the leaves up: a pole that one product leaves open may be closed by a larger one."""

    def __init__(self, domains: Mapping[sp.Symbol, str], variables: Collection[sp.Symbol]) -> None:
        self.assumed = assumed_symbols(domains)
        self.variables = frozenset(variables)
        self._zero_sets: dict[sp.Expr, list[Zeros]] = {}
        self._examined: dict[sp.Expr, tuple[list[Limit], list[Zeros]]] = {}
        self._probes: dict[Zeros, DoubleProbe] = {}

    def of(self, expression: sp.Expr) -> list[Limit]:
        """The limits that this expression has and that none of its parts has alone."""
        return self._examine(expression)[0]

    def _examine(self, expression: sp.Expr) -> tuple[list[Limit], list[Zeros]]:
        if expression not in self._examined:
            limits: list[Limit] = []
            poles = self._poles(expression)
            if (expression.is_Mul or expression.is_Add) and size(expression) <= _MAX_SIZE:
                for zeros in poles:
                    settled = any(
                        limit.zeros < zeros and limit.value == 0 and not limit.nonzero for limit in limits
                    )
                    if (
                        not settled
                        and self._is_nan(expression, zeros)
                        and (limit := self.at(expression, zeros))
                    ):
                        limits.append(limit)
                closed = [limit.zeros for limit in limits]
                poles = [zeros for zeros in poles if zeros not in closed]
            self._examined[expression] = limits, poles
        return self._examined[expression]

    def _poles(self, expression: sp.Expr) -> list[Zeros]:
        poles = [zeros for part in expression.args for zeros in self._examine(part)[1]]
        row = optional_row(expression)
        if (row and row.singular_at_zero) or (expression.is_Pow and not expression.exp.is_positive):
            poles += self.zero_sets(expression.args[0])
        if expression.is_Mul and poles:
            poles += [
                pole | zeros
                for pole, zeros in product(poles, self.zero_sets(expression))
                if zeros <= self.variables or not zeros.isdisjoint(pole)
            ]
        return self._simplest(poles)

    def _simplest(self, sets: Iterable[Zeros]) -> list[Zeros]:
        def rank(zeros: Zeros) -> tuple[int, int, list[str]]:
            return len(zeros - self.variables), len(zeros), sorted(symbol.name for symbol in zeros)

        return sorted(set(sets), key=rank)[:_MAX_SETS]

    def zero_sets(self, expression: sp.Expr) -> list[Zeros]:
        """Least sets of symbols that make the expression 0, whatever the others are."""
        if expression not in self._zero_sets:
            found = self._simplest(self._candidates(expression))
            self._zero_sets[expression] = [
                zeros for zeros in found if not any(other < zeros for other in found)
            ]
        return self._zero_sets[expression]

    def _candidates(self, expression: sp.Expr) -> list[Zeros]:
        parts, symbols = expression.args, symbols_of(expression)
        if not parts:
            return [symbols] if symbols else []
        if expression.is_Mul:
            return [zeros for part in parts for zeros in self.zero_sets(part)]
        if expression.is_Pow:
            return [] if expression.exp.is_negative else self.zero_sets(expression.base)
        candidates = [symbols & self.variables]
        if len(symbols) <= _MAX_SETS:
            candidates += [frozenset([symbol]) for symbol in symbols]
        if expression.is_Add:
            choices = islice(product(*map(self.zero_sets, parts)), 8 * _MAX_SETS)
            candidates += [frozenset().union(*choice) for choice in choices]
        elif isinstance(expression, Branching) or ((row := optional_row(expression)) and row.zero_at_zero):
            candidates += [zeros for part in parts for zeros in self.zero_sets(part)]
        return [zeros for zeros in set(candidates) if zeros and self._value(expression, zeros) == 0]

    def _value(self, expression: sp.Expr, zeros: Zeros) -> float:
        if zeros not in self._probes:
            self._probes[zeros] = DoubleProbe(dict.fromkeys(zeros, 0.0))
        try:
            return self._probes[zeros](expression)
        except Undefined:
            return math.inf

    def _is_nan(self, expression: sp.Expr, zeros: Zeros) -> bool:
        return math.isnan(self._value(expression, zeros)) or self.closes_open_power(expression, zeros)

    def closes_open_power(self, expression: sp.Expr, zeros: Zeros) -> bool:
        """Whether it is a product like x (x/K)^(m - 1), which goes to 0 whatever the sign of the exponent."""
        bounds = Bounds(zeros, self.assumed)
        is_candidate = expression.is_Mul and zeros <= self.variables and bounds.has_open_power(expression)
        return bool(is_candidate) and bounds.vanishes(expression)

    def at(self, expression: sp.Expr, zeros: Zeros) -> Limit | None:
        """Parameters are fixed first, as they are in a run; then the variables go to 0 by any path."""
        nonzero: tuple[sp.Expr, ...] = ()
        stages = [
            *(frozenset([parameter]) for parameter in by_name(zeros - self.variables)),
            zeros & self.variables,
        ]
        for small in stages:
            limit = self._limit(expression, small & symbols_of(expression))
            if limit is None:
                return None
            expression, nonzero = limit.value, nonzero + limit.nonzero
        if any(not symbols_of(factor).isdisjoint(zeros) for factor in nonzero):
            return None
        return Limit(zeros, expression, nonzero)

    def _limit(self, expression: sp.Expr, small: Zeros) -> Limit | None:
        if not any(
            zeros <= small for part in sp.preorder_traversal(expression) for zeros in self._poles(part)
        ):
            value = expression.xreplace(dict.fromkeys(small, sp.S.Zero))
            return None if value.has(sp.nan, sp.zoo) else Limit(small, value)
        if Bounds(small, self.assumed).vanishes(expression):
            return Limit(small, sp.S.Zero)
        try:
            series, divisors = expansion(expression, small, 1)
        except NoSeries:
            return None
        factors = dict.fromkeys(factor for divisor in divisors for factor in sp.Mul.make_args(divisor))
        bases = [factor.base if factor.is_Pow else factor for factor in factors if not factor.is_number]
        if series.order < 0 or not all(self._keeps_off_zero(base, small) for base in bases):
            return None
        value = series.term(0).xreplace(dict.fromkeys(small, sp.S.One))
        if not vanishes(series.term(0) - value):
            return None
        nonzero = (base.xreplace(dict.fromkeys(small, sp.S.One)) for base in bases)
        return Limit(small, value, tuple(base for base in nonzero if not base.is_number))

    def _keeps_off_zero(self, divisor: sp.Expr, small: Zeros) -> bool:
        """Whether a homogeneous divisor is 0 in no direction, so that the series holds along every path."""
        if len(small) == 1 or small.isdisjoint(symbols_of(divisor)):
            return True
        on_axes = (self._value(divisor, small - {symbol}) for symbol in small)
        return bool(divisor.xreplace(self.assumed).is_nonnegative) and all(
            0 < value < math.inf for value in on_axes
        )
