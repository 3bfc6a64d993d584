"""What a derivation finds. Expressions use plain sympy symbols with the spec's own names."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from hpgen.derive.system import Step

Relations = tuple[sp.Basic, ...]


@dataclass(frozen=True)
class Criterion:
    """One condition of stability: `expression` > 0."""

    expression: sp.Expr
    failure: str
    """What its failure is: transcritical, fold, flip, neimark-sacker or hopf; empty if never the first."""
    holds: bool | None
    """True or False where the signs and the conditions of existence decide it."""
    borderline: bool
    """It never holds, but may be an equality, which proves no instability."""
    equivalent: Relations | None
    """The same in terms of the parameters and coordinates, where that is short."""


@dataclass(frozen=True)
class CriticalDelays:
    """Where the roots of P + Q exp(-eigenvalue lag) cross the imaginary axis."""

    lag: sp.Expr
    undelayed: sp.Expr
    delayed: sp.Expr
    frequency_polynomial: sp.Expr
    cosine: sp.Expr
    sine: sp.Expr
    """Of frequency times lag, at a root of the polynomial."""
    delays: sp.Expr
    """In terms of the frequency and a whole number j."""
    never: bool
    """The polynomial is shown to have no positive root."""
    reduced: bool
    """Higher powers of the exponential were eliminated, so some roots may be no crossings."""
    implicit: bool
    """The lag stands in the coefficients too."""
    never_if_stable: bool = False
    """It has none where the criteria at lag 0 hold."""


@dataclass(frozen=True)
class Block:
    """A diagonal block of the Jacobian, in an order of the variables that makes it block triangular."""

    variables: tuple[str, ...]
    invasion: bool
    """Its variables are absent, so that it says whether they can invade."""
    polynomial: sp.Expr
    eigenvalue: sp.Expr | None
    criteria: tuple[Criterion, ...]
    """For a block of a delay equation, these hold at lag 0."""
    names: tuple[sp.Symbol, ...]
    """The names that its polynomial and criteria bring in."""
    delayed: bool = False
    critical: CriticalDelays | None = None
    complete: bool = True
    """False if the degree is so high that only the criteria at +1 and -1 are written."""


@dataclass(frozen=True)
class Fluctuations:
    """The linear noise approximation. Variables that no noise reaches are left out."""

    strengths: sp.Matrix
    stem: str
    """The letter of the matrix of strengths."""
    responses: dict[str, tuple[sp.Expr, ...]]
    """For each variable, the numerator of its transfer function from each source; empty for a large model."""
    determinant: sp.Expr
    spectra: dict[str, sp.Expr]
    variances: dict[str, sp.Expr]
    names: tuple[sp.Symbol, ...]


@dataclass(frozen=True, repr=False)
class SymbolicEquilibrium:
    """An equilibrium, or a family of them. `write_out` turns any of its expressions into plain sympy."""

    label: str
    present: tuple[str, ...]
    form: str
    """closed; scalar, for one equation in one unknown; system; or continuum, for a line or more."""
    state: dict[str, sp.Expr]
    """In terms of the parameters and the unknowns."""
    unknowns: tuple[sp.Symbol, ...]
    equations: Relations
    conditions: Relations
    """It exists, with its present variables positive, exactly where these hold."""
    provisos: Relations
    """What the derivation assumes of the parameters."""
    write_out: Callable[[sp.Basic], sp.Basic]
    steps: tuple[Step, ...] = ()
    stepwise: dict[str, sp.Expr] = field(default_factory=dict)
    """The state, with a coordinate in terms of others where that is shorter."""
    typical: dict[sp.Symbol, Any] = field(default_factory=dict)
    """Parameters and coordinates at which it was checked, as mpmath numbers."""
    in_limit: bool = False
    """The model is 0/0 here, and this is an equilibrium of its limit."""
    note: str = ""
    """Why the solution or the analysis stops short, if it does."""
    jacobian: sp.Matrix | None = None
    """With the past equal to the present; None where it does not exist or was not derived."""
    lag_jacobians: tuple[sp.Matrix, ...] = ()
    enlarged_jacobian: sp.Matrix | None = None
    enlarged_state: tuple[sp.Symbol, ...] = ()
    blocks: tuple[Block, ...] = ()
    stable: bool | None = None
    """True or False where that holds for all parameters at which it exists."""
    fluctuations: Fluctuations | None = None
    names: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    """What each name of an entry or a coefficient stands for."""
    explicit: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    """Some of those names in terms of the parameters and coordinates."""

    @property
    def eigenvalues(self) -> tuple[sp.Expr, ...]:
        """Those that stand on the diagonal."""
        return tuple(block.eigenvalue for block in self.blocks if block.eigenvalue is not None)

    @property
    def criteria(self) -> tuple[Criterion, ...]:
        return tuple(criterion for block in self.blocks for criterion in block.criteria)

    @property
    def characteristic_polynomial(self) -> sp.Expr | None:
        return sp.Mul(*(block.polynomial for block in self.blocks)) if self.blocks else None

    def __repr__(self) -> str:
        values = ", ".join(f"{name} = {value}" for name, value in self.state.items() if str(value) != name)
        solving = "; ".join(f"{equation.lhs} = {equation.rhs}" for equation in self.equations)
        return f"<{self.label} ({self.form}): {'; '.join(filter(None, (values, solving)))}>"


@dataclass(frozen=True)
class DeadEnd:
    """A branch of a derivation that gives no equilibrium, or one only at special parameters."""

    steps: tuple[Step, ...]
    special: Relations
    """The equations of the parameters under which it does give some."""
    remaining: Relations
    unknowns: tuple[sp.Symbol, ...]
    provisos: Relations


@dataclass(frozen=True)
class Face:
    """The states at which exactly the `present` variables are not 0."""

    present: tuple[str, ...]
    outcome: str
    """solved, implicit, empty, or undefined where the model has no value."""
    equations: Relations
    equilibria: tuple[SymbolicEquilibrium, ...] = ()
    dead_ends: tuple[DeadEnd, ...] = ()
    in_limit: bool = False
    brief: bool = False
    """One of many in a large model: stated by its equations, and not worked through."""
