"""The records of what a paper claims about its model."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import sympy as sp

# No declared name holds a bracket, so these cannot be mistaken for one.
DOMINANT, TRACE, DETERMINANT = (sp.Symbol(f"{name}()") for name in ("dominant", "trace", "det"))


def entry(row: int, column: int) -> sp.Symbol:
    """Of the Jacobian."""
    return sp.Symbol(f"J({row}, {column})")


def variance(index: int) -> sp.Symbol:
    return sp.Symbol(f"var({index})")


def start_of(variable: sp.Symbol) -> sp.Symbol:
    return sp.Symbol(f"{variable.name}(0)")


@dataclass(frozen=True)
class Compare:
    left: sp.Expr
    relation: str
    """<, <=, == or !=."""
    right: sp.Expr
    words: tuple[str, str] = ("", "")
    """What a message calls each side; empty for one that needs no mention."""


@dataclass(frozen=True)
class Junction:
    every: bool
    """Whether all parts must hold, or only one."""
    parts: tuple["Formula", ...]


Formula = Compare | Junction
ALWAYS = Junction(True, ())


def conjuncts(formula: Formula) -> list[Formula]:
    if isinstance(formula, Junction) and formula.every:
        return [inner for part in formula.parts for inner in conjuncts(part)]
    return [formula]


def both(*formulas: Formula) -> Junction:
    return Junction(True, tuple(part for formula in formulas for part in conjuncts(formula)))


def comparisons(formula: Formula) -> Iterator[Compare]:
    if isinstance(formula, Compare):
        yield formula
    for part in formula.parts if isinstance(formula, Junction) else ():
        yield from comparisons(part)


def symbols_in(formula: Formula) -> set[sp.Symbol]:
    return {s for item in comparisons(formula) for side in (item.left, item.right) for s in side.free_symbols}


def mapped(formula: Formula, change: Callable[[sp.Expr], sp.Expr]) -> Formula:
    if isinstance(formula, Compare):
        return replace(formula, left=change(formula.left), right=change(formula.right))
    return replace(formula, parts=tuple(mapped(part, change) for part in formula.parts))


@dataclass(frozen=True)
class Subject:
    """A point given by its coordinates, or else each equilibrium of one face."""

    present: tuple[bool, ...]
    coordinates: tuple[sp.Expr, ...] = ()
    any_sign: bool = False
    """A real variable that is present need only differ from 0."""


@dataclass(frozen=True)
class Statement:
    kind: str
    """holds, eigenvalues, equilibrium, exists, unique, one, stable, unstable or all, of equilibria;
    invariant, bounded, persist, converge, tend or sensitive, of orbits;
    or along a parameter, chaos, rises, falls, oscillates or the kind of a bifurcation."""
    subjects: tuple[Subject, ...] = ()
    formula: Formula = ALWAYS
    values: tuple[sp.Expr, ...] = ()
    region: Formula = ALWAYS
    """Where the orbits start."""
    parameter: str = ""
    stable: bool = False
    """The point that orbits converge to is said to be stable too."""
    sharp: bool = False
    """A bifurcation is said to lie at one value, and not on a stretch."""
    nonlinear: bool = False
    """Stability is said of the orbits themselves, which the eigenvalues do not decide on its edge."""


@dataclass(frozen=True)
class Claim:
    label: str
    text: str
    notes: str
    statement: Statement
    given: Formula
    link: str
    """if, only if, or exactly when."""
    condition: Formula
    names: tuple[tuple[str, str], ...] = ()
    """Those of `let` that it uses, each with its text."""
