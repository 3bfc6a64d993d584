"""The changes of unknowns by which papers reduce a system: a force of infection, a total, and symmetry."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import sympy as sp

from hpgen.algebra.conditions import Condition
from hpgen.algebra.forms import tidy
from hpgen.algebra.polynomials import factors, is_zero
from hpgen.algebra.probe import Probe, Undefined, generic
from hpgen.algebra.signs import NEGATIVE, POSITIVE
from hpgen.algebra.trees import symbols_of
from hpgen.derive.system import System, equality

Namer = Callable[[sp.Expr], tuple[sp.Symbol, sp.Expr]]
"""Gives a symbol for a term, and the multiple of the term that the symbol stands for."""
_MOST_FORCES = 2


def by_force(system: System, name: Namer) -> Iterator[System]:
    """With a rate of loss per head that another variable gains, such as beta I/N, as the last unknown.

    Each unknown must have its own equation, in the same place.
    """
    rates = [{x: _split(_per_head(e, x, system), system) for x in system.unknowns} for e in system.equations]
    shared = Counter(core for row in rates for _, core in row.values() if core != 1)
    own = (row[x] for x, row in zip(system.unknowns, rates, strict=False))
    losses = {
        core: c for c, core in reversed(list(own)) if shared[core] > 1 and system.signs(c * core) == NEGATIVE
    }
    for core, scale in list(reversed(losses.items()))[:_MOST_FORCES]:
        if core.is_Symbol:
            # Its own equation gives its value, and so comes last.
            k = system.unknowns.index(core)
            yield replace(system, equations=(*system.swapped(k).equations, system.equations[k]), kept=core)
            continue
        force, meaning = name(tidy(-scale * core))
        equations = []
        for equation, row in zip(system.equations, rates, strict=True):
            for x, (constant, part) in row.items():
                if part == core and _per_head(equation, x, system) != 0:
                    rest = sp.Add(*(term for term in terms_of(equation) if not _acts_on(term, x, system)))
                    equation = rest + tidy(constant * core / meaning) * force * x
            equations.append(equation)
        yield _with_unknown(replace(system, equations=(*equations, force - meaning)), force, meaning, "force")


def by_total(system: System, name: Namer) -> Iterator[System]:
    """With the sum of densities that the equations use most in the place of one of them."""
    sums = Counter(
        tidy(sp.Add(*held))
        for equation in system.equations
        for part in equation.atoms(sp.Add)
        if len(held := [term for term in part.args if term in system.unknowns]) > 1
    )
    for meaning, _ in sorted(sums.items(), key=lambda item: (-item[1], sp.default_sort_key(item[0])))[:1]:
        total, multiple = name(meaning)
        if multiple == meaning and system.signs(meaning) == POSITIVE:
            first = next(x for x in system.unknowns if x in meaning.args)
            value = total - (meaning - first)
            lifted = _with_unknown(system, total, meaning, "total").after("linear", equality(first, value))
            yield lifted.with_value(first, value)


def by_symmetry(system: System) -> tuple[System, Condition] | None:
    """The system where like variables are equal, and the condition that they are not.

    The classes are the coarsest whose members have equal equations wherever they are equal (Aldis,
    International Journal of Bifurcation and Chaos 18, 2008). Each unknown must have its own equation.
    """
    unknowns, firsts = system.unknowns, dict.fromkeys(system.unknowns, sp.Symbol("any"))
    while True:
        probe = Probe({x: generic(first) for x, first in firsts.items()})
        try:
            values = [complex(probe(equation)) for equation in system.equations]
        except Undefined:
            return None
        keys = [(firsts[x], system.base.domains[x], value) for x, value in zip(unknowns, values, strict=True)]
        finer = {x: unknowns[keys.index(key)] for x, key in zip(unknowns, keys, strict=True)}
        if finer == firsts:
            break
        firsts = finer
    alike = {x: first for x, first in firsts.items() if x != first}
    there = {x: equation.xreplace(alike) for x, equation in zip(unknowns, system.equations, strict=True)}
    if not alike or not all(is_zero(there[x] - there[first]) for x, first in alike.items()):
        return None
    system = replace(system, equations=tuple(there[x] for x in unknowns if x not in alike))
    system = system.after("symmetry", *(equality(*pair) for pair in alike.items()))
    for x, first in alike.items():
        system = system.with_value(x, first)
    return system, Condition(sp.Add(*((x - first) ** 2 for x, first in alike.items())))


def _with_unknown(system: System, symbol: sp.Symbol, meaning: sp.Expr, kind: str) -> System:
    return replace(
        system.after(kind, equality(symbol, meaning)),
        base=system.base.with_domain(symbol, "positive"),
        unknowns=(*system.unknowns, symbol),
        auxiliary=(*system.auxiliary, (symbol, meaning)),
        kept=symbol,
    )


def terms_of(equation: sp.Expr) -> Sequence[sp.Expr]:
    """With products spread over sums, but nothing below the line or within a function."""
    if equation.is_Add:
        return [term for part in equation.args for term in terms_of(part)]
    inner = next((f for f in sp.Mul.make_args(equation) if f.is_Add and symbols_of(f)), None)
    if inner is None:
        return [equation]
    rest = sp.Mul(*(factor for factor in equation.args if factor is not inner))
    return [term for part in inner.args for term in terms_of(rest * part)]


def _acts_on(term: sp.Expr, x: sp.Symbol, system: System) -> bool:
    return x in sp.Mul.make_args(term) and system.holds_unknown(term / x)


def _per_head(equation: sp.Expr, x: sp.Symbol, system: System) -> sp.Expr:
    return sp.Add(*(term / x for term in terms_of(equation) if _acts_on(term, x, system)))


def _split(rate: sp.Expr, system: System) -> tuple[sp.Expr, sp.Expr]:
    """Its constant factors, and the others."""
    parts = factors(rate)
    core = sp.Mul(*(factor**count for factor, count in parts.powers if system.holds_unknown(factor)))
    constant = sp.Mul(parts.number, *(f**count for f, count in parts.powers if not system.holds_unknown(f)))
    return constant, core
