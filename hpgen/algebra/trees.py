"""Questions about expression trees, answered once for each shared subtree."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cache, lru_cache
from typing import Any

import sympy as sp

_REMEMBERED = 200_000


@lru_cache(_REMEMBERED)
def symbols_of(expression: sp.Expr) -> frozenset[sp.Symbol]:
    if expression.is_Symbol:
        return frozenset([expression])
    return frozenset().union(*map(symbols_of, expression.args))


@lru_cache(_REMEMBERED)
def size(expression: sp.Expr) -> int:
    return 1 + sum(map(size, expression.args))


def replaced(
    expression: sp.Basic, wanted: Callable[[sp.Basic], bool], value: Callable[[Any], sp.Basic]
) -> sp.Basic:
    """As sympy's `replace`, from the leaves up."""

    @cache
    def rebuilt(part: sp.Basic) -> sp.Basic:
        arguments = tuple(map(rebuilt, part.args))
        part = part if arguments == part.args else part.func(*arguments)
        return value(part) if wanted(part) else part

    return rebuilt(expression)


def by_name(symbols: Iterable[sp.Symbol]) -> list[sp.Symbol]:
    """A set in an order that does not depend on the hash seed."""
    return sorted(symbols, key=lambda symbol: symbol.name)


def assumed_symbols(domains: Mapping[sp.Symbol, str]) -> dict[sp.Symbol, sp.Symbol]:
    """For each plain symbol, one of the same name that knows its domain."""
    return {symbol: sp.Symbol(symbol.name, **{domain: True}) for symbol, domain in domains.items()}


def merge_powers(product: sp.Mul) -> sp.Expr:
    """P P^-m as P^(1 - m), which has a value at 0."""
    exponents = defaultdict(list)
    for factor in product.args:
        base, exponent = factor.args if factor.is_Pow and symbols_of(factor.base) else (factor, sp.S.One)
        exponents[base].append(exponent)
    if len(exponents) == len(product.args):
        return product
    return sp.Mul(*(base ** sp.Add(*powers) for base, powers in exponents.items()))
