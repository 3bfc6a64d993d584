"""Differences such as 1 - exp(-a P), rewritten with expm1 and log1p so that small densities survive."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from hpgen.algebra.branches import WhereLess
from hpgen.algebra.functions import expm1, log1p
from hpgen.algebra.probe import vanishes
from hpgen.algebra.trees import symbols_of
from hpgen.codegen.primitives import Fallback

Rewrite = Callable[[sp.Expr], sp.Expr]
Piece = tuple[sp.Expr, sp.Expr]
"""Some terms of a sum as they were, and as they are to be computed."""


def near_one_log(base: sp.Expr, rewrite: Rewrite) -> sp.Expr | None:
    """The logarithm through log1p, for a base such as 1 + x, 1/(1 + x) or k/(k + x)."""
    if base.is_Add:
        # In 1 - f + f x the 1 may cancel, and then only the plain form keeps a small x.
        others = [term for term in base.args if term != 1]
        cancels = any(term.could_extract_minus_sign() for term in others) and len(others) > 1
        return log1p(rewrite(base - 1)) if len(others) < len(base.args) and not cancels else None
    top, bottom = sp.fraction(base)
    upper, lower = set(sp.Add.make_args(top)), set(sp.Add.make_args(bottom))
    if lower < upper:
        return log1p(rewrite((top - bottom) / bottom))
    if upper < lower:
        return -log1p(rewrite((bottom - top) / top))
    return None


def _is_exponential(factor: sp.Expr) -> bool:
    return bool(symbols_of(factor)) and (
        isinstance(factor, sp.exp) or (factor.is_Pow and not factor.exp.is_Integer)
    )


@dataclass(frozen=True)
class _Term:
    """coefficient * plain * exponentials, where only the coefficient is free of the state."""

    whole: sp.Expr
    coefficient: sp.Expr
    exponentials: frozenset[sp.Expr]


def pieces(total: sp.Add, varying: frozenset[sp.Symbol], rewrite: Rewrite) -> list[Piece]:
    """The terms of a sum, with those that cancel as their exponents go to 0 joined into one piece."""
    groups: dict[tuple[sp.Expr, ...], list[_Term]] = defaultdict(list)
    for term in total.args:
        factors = sp.Mul.make_args(term)
        exponentials = frozenset(filter(_is_exponential, factors))
        others = [factor for factor in factors if factor not in exponentials]
        plain = tuple(factor for factor in others if not varying.isdisjoint(symbols_of(factor)))
        groups[plain].append(_Term(term, sp.Mul(*(f for f in others if f not in plain)), exponentials))
    return [piece for group in groups.values() for piece in _join(group, rewrite)]


def _join(group: list[_Term], rewrite: Rewrite) -> list[Piece]:
    if not any(term.exponentials for term in group):
        return [(term.whole, rewrite(term.whole)) for term in group]
    common = frozenset.intersection(*(term.exponentials for term in group))
    if any(term.exponentials == common for term in group) and vanishes(
        sp.Add(*(t.coefficient for t in group))
    ):
        parts = [_less_one(term, common, rewrite) for term in group if term.exponentials != common]
        return [_piece(group, sp.Add(*parts), rewrite)]
    found, left = [], list(group)
    while left:
        first = left.pop(0)
        second = next((term for term in left if _may_pair(first, term, group)), None)
        if second is None:
            found.append((first.whole, rewrite(first.whole)))
            continue
        left.remove(second)
        found.append(_piece([first, second], _difference(first, second, rewrite), rewrite))
    return found


def _may_pair(first: _Term, second: _Term, group: list[_Term]) -> bool:
    if first.coefficient != -second.coefficient:
        return False
    # In 1 - f + f exp(-x), joining the last two would lose exp(-x) to rounding when f is 1.
    lesser = min(first, second, key=lambda term: len(term.exponentials))
    sign = lesser.coefficient.could_extract_minus_sign()
    return not any(
        term.exponentials == lesser.exponentials and term.coefficient.could_extract_minus_sign() != sign
        for term in group
    )


def _piece(terms: list[_Term], joined: sp.Expr, rewrite: Rewrite) -> Piece:
    whole = sp.Add(*(term.whole for term in terms))
    # A power of a negative number has no logarithm, but has a value when the exponent is whole.
    if any(factor.is_Pow for term in terms for factor in term.exponentials):
        return whole, Fallback(joined, sp.Add(*(rewrite(term.whole) for term in terms)))
    return whole, joined


def _logarithm(factors: frozenset[sp.Expr], rewrite: Rewrite) -> sp.Expr:
    def one(factor: sp.Expr) -> sp.Expr:
        if isinstance(factor, sp.exp):
            return rewrite(factor.args[0])
        logarithm = near_one_log(factor.base, rewrite)
        return rewrite(factor.exp) * (rewrite(sp.log(factor.base)) if logarithm is None else logarithm)

    return sp.Add(*map(one, factors))


def _less_one(term: _Term, kept: frozenset[sp.Expr], rewrite: Rewrite) -> sp.Expr:
    """The term less what it would be with only the `kept` exponentials."""
    extra = term.exponentials - kept
    rest = sp.Mul(*(factor for factor in sp.Mul.make_args(term.whole) if factor not in extra))
    return rewrite(rest) * expm1(_logarithm(extra, rewrite))


def _difference(first: _Term, second: _Term, rewrite: Rewrite) -> sp.Expr:
    if first.exponentials < second.exponentials:
        return _less_one(second, first.exponentials, rewrite)
    if second.exponentials < first.exponentials:
        return _less_one(first, second.exponentials, rewrite)
    # Taking out the larger term keeps expm1's argument negative, so nothing overflows.
    gap = _logarithm(second.exponentials - first.exponentials, rewrite)
    gap -= _logarithm(first.exponentials - second.exponentials, rewrite)
    larger = WhereLess(gap, 0, -rewrite(first.whole), -rewrite(second.whole))
    return Fallback(
        larger * expm1(WhereLess(gap, 0, gap, -gap)), rewrite(first.whole) + rewrite(second.whole)
    )
