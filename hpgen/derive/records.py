"""What a derivation finds. Expressions use plain sympy symbols with the spec's own names."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from hpgen.derive.system import Step
from hpgen.runtime.shared_help import with_shared_help

Relations = tuple[sp.Basic, ...]


@with_shared_help
@dataclass(frozen=True)
class Criterion:
    """One condition for the stability of an equilibrium, which is that `expression` is above 0.

    These are the Jury conditions for a map, and the Routh-Hurwitz conditions for a flow, of each factor of
    the polynomial. A `Block.monotone` has fewer. One that the others are shown to imply is left out.

    Attributes
    ----------
    expression : sympy.Expr
        What must be positive. `SymbolicEquilibrium.write_out` expands any short names in it.
    failure : str
        The bifurcation at which it fails: "transcritical", "fold", "flip", "neimark-sacker" or "hopf". It is
        empty if this condition is never the first to fail.
    holds : bool or None
        It is True if the condition is proved to hold wherever the equilibrium exists, False if it is proved
        never to hold, and otherwise None.
    borderline : bool
        Whether it never holds but the expression may be exactly 0, which proves no instability.
    equivalent : tuple of sympy relations, or None
        The same condition in terms of the parameters and the coordinates, where that is short.
    neutral : bool
        Whether the expression is always 0, in such a way that an eigenvalue lies on the border of stability
        and none beyond it wherever the block's other criteria hold.

    Examples
    --------
    $logistic
    >>> criterion = model.derivation.equilibria[-1].criteria[-1]
    >>> criterion.expression, criterion.failure, criterion.equivalent
    (3 - r, 'flip', (3 > r,))
    """

    expression: sp.Expr
    failure: str
    holds: bool | None
    borderline: bool
    equivalent: Relations | None
    neutral: bool = False


@with_shared_help
@dataclass(frozen=True)
class CriticalDelays:
    """The lags at which an equilibrium of a delay equation can change stability, as in `Block.critical`.

    With the eigenvalue lambda, the characteristic equation is P + Q exp(-multiple lambda lag) = 0. Stability
    can change only where a root crosses the imaginary axis, at lambda = i omega.

    Attributes
    ----------
    lag : sympy.Expr
        The lag in question.
    undelayed : sympy.Expr
        The polynomial P.
    delayed : sympy.Expr
        The polynomial Q.
    frequency_polynomial : sympy.Expr
        The polynomial whose positive roots are the frequencies omega at which a root can cross.
    cosine, sine : sympy.Expr
        The cosine and the sine of the angle `multiple` times omega times the lag, at such a frequency.
    delays : sympy.Expr
        The critical lags, in terms of that frequency and a whole number j.
    never : bool
        Whether the polynomial is shown to have no positive root, so that no lag changes the stability.
    reduced : bool
        Whether higher powers of the exponential were eliminated, so that some roots may be no crossings.
    implicit : bool
        Whether the lag stands in the coefficients too, so that `delays` is an equation for it.
    never_if_stable : bool
        Whether the polynomial is shown to have no positive root where the criteria at lag 0 hold.
    multiple : int
        It is 2 if only even powers of the exponential occur, and so on.
    shared : bool
        Whether these are frequencies at which the elimination leaves 0 = 0, so that the angle was taken from
        the characteristic equation itself. Each has two angles, and one of them is among the `others`.
    others : tuple of CriticalDelays
        Further families of critical lags.
    threshold : Criterion or None
        Where the criteria at lag 0 hold, there is one frequency if this holds, and otherwise none. It is None
        if no single condition is shown to decide that.
    first : sympy.Expr or None
        For a block of one variable, the lag at which stability is lost for good, where `threshold` holds.

    Examples
    --------
    Here omega = r, so the first critical lag is pi / (2 r).

    $hutchinson
    >>> interior = model.derivation.equilibria[-1]
    >>> critical = interior.blocks[0].critical
    >>> interior.write_out(critical.frequency_polynomial), critical.cosine, critical.sine
    (omega**2 - r**2, 0, omega/r)
    """

    lag: sp.Expr
    undelayed: sp.Expr
    delayed: sp.Expr
    frequency_polynomial: sp.Expr
    cosine: sp.Expr
    sine: sp.Expr
    delays: sp.Expr
    never: bool
    reduced: bool
    implicit: bool
    never_if_stable: bool = False
    multiple: int = 1
    shared: bool = False
    others: tuple["CriticalDelays", ...] = ()
    threshold: Criterion | None = None
    first: sp.Expr | None = None


@with_shared_help
@dataclass(frozen=True)
class Block:
    """A group of variables whose stability can be judged apart from the rest.

    It is a diagonal block of the Jacobian, in an order of the variables that makes the matrix block
    triangular. An equilibrium is stable if all of its `SymbolicEquilibrium.blocks` are.

    Attributes
    ----------
    variables : tuple of str
        The names of the variables in the block.
    invasion : bool
        Whether these variables are absent at the equilibrium, so that the block says if they can invade.
    polynomial : sympy.Expr
        The block's factor of the characteristic polynomial.
    eigenvalue : sympy.Expr or None
        The eigenvalue itself, where the block has just one.
    criteria : tuple of Criterion
        The conditions for the block to be stable. For a delay equation they are those at lag 0.
    names : tuple of sympy.Symbol
        The short names that its polynomial and criteria bring in, which `SymbolicEquilibrium.names` defines.
    delayed : bool
        Whether a delay acts within the block.
    critical : CriticalDelays or None
        The lags at which its stability can change, for a block of a delay equation with one lag.
    complete : bool
        It is False if the degree is so high that only the criteria at the eigenvalues +1 and -1 are written.
    roots : tuple of sympy.Expr
        The eigenvalues that linear factors of its polynomial give, where it has several factors.
    monotone : bool
        Whether no entry is negative, once some variables change sign and apart from a flow's own diagonal.
        Its dominant eigenvalue is then real, and no lag changes its stability.
    neutral : sympy.Expr or None
        The angular frequency of a pair of eigenvalues that lies exactly on the border of stability, wherever
        the other criteria hold.

    Examples
    --------
    Where x lives alone, y can invade if this eigenvalue is above 1.

    $rivals
    >>> (block,) = [block for block in model.derivation.equilibria[1].blocks if block.invasion]
    >>> block.variables, block.eigenvalue
    (('y',), r/(a*(r - 1) + 1))
    """

    variables: tuple[str, ...]
    invasion: bool
    polynomial: sp.Expr
    eigenvalue: sp.Expr | None
    criteria: tuple[Criterion, ...]
    names: tuple[sp.Symbol, ...]
    delayed: bool = False
    critical: CriticalDelays | None = None
    complete: bool = True
    roots: tuple[sp.Expr, ...] = ()
    monotone: bool = False
    neutral: sp.Expr | None = None


@with_shared_help
@dataclass(frozen=True)
class Fluctuations:
    """The linear noise approximation as formulas, as in `SymbolicEquilibrium.fluctuations`.

    It describes small fluctuations about a stable equilibrium. Variables that no noise reaches are left out.

    Attributes
    ----------
    strengths : sympy.Matrix
        How strongly the noise acts, with a row for each equation and a column for each source.
    stem : str
        The letter that names the matrix of strengths.
    responses : dict
        For each variable, the numerators of its transfer functions from the sources that act. It is empty
        for a large model.
    determinant : sympy.Expr
        The common denominator of those transfer functions.
    spectra : dict of sympy.Expr
        The power spectrum of each variable, in terms of `Derivation.frequency`.
    variances : dict of sympy.Expr
        The variance of each variable. It is an integral if there is a delay, or if there are more than three
        variables in a flow or two in a map.
    names : tuple of sympy.Symbol
        The short names that these formulas bring in, which `SymbolicEquilibrium.names` defines.

    Examples
    --------
    $hutchinson
    >>> fluctuations = model.derivation.equilibria[-1].fluctuations
    >>> fluctuations.responses, fluctuations.determinant
    ({'N': (sigma,)}, lambda + r*exp(-lambda*tau))
    """

    strengths: sp.Matrix
    stem: str
    responses: dict[str, tuple[sp.Expr, ...]]
    determinant: sp.Expr
    spectra: dict[str, sp.Expr]
    variances: dict[str, sp.Expr]
    names: tuple[sp.Symbol, ...]


@dataclass(frozen=True)
class Count:
    """How many equilibria an equation in one unknown gives, as in `SymbolicEquilibrium.counts`.

    Attributes
    ----------
    conditions : tuple of sympy relations
        The parameters for which this count is meant, leaving out those that an earlier count covers. The
        last count has no conditions, and covers all the rest.
    least : int
        There are at least so many different equilibria.
    most : int or None
        There are at most so many. It is None if no bound was found.

    Examples
    --------
    >>> import hpgen
    >>> model = hpgen.load({
    ...     "time": "discrete", "variables": {"H": 5, "P": 2}, "parameters": {"r": 1, "K": 10, "a": 0.2},
    ...     "equations": {"H": "H*exp(r*(1 - H/K) - a*P)", "P": "H*(1 - exp(-a*P))"},
    ... })
    >>> model.derivation.equilibria[-1].counts
    (Count(conditions=(K*a > 1,), least=1, most=1), Count(conditions=(), least=0, most=0))
    """

    conditions: Relations
    least: int
    most: int | None


@with_shared_help
@dataclass(frozen=True, repr=False)
class SymbolicEquilibrium:
    """An equilibrium as formulas, or a family of equilibria, as in `Derivation.equilibria`.

    Its expressions may hold short names such as J_11, which `write_out` expands.

    Attributes
    ----------
    label : str
        Its name in the report, such as "E2".
    present : tuple of str
        The variables that are not 0.
    form : str
        How far it was solved. It is "closed" if every coordinate is a formula of the parameters, "scalar" if
        one equation in one unknown remains, "system" if several do, and "continuum" for a line of equilibria
        or more.
    state : dict of sympy.Expr
        The value of each variable, in terms of the parameters and the `unknowns`.
    unknowns : tuple of sympy.Symbol
        The coordinates that were not solved for, or an `auxiliary` unknown in their place.
    equations : tuple of sympy relations
        The equations that the unknowns must meet.
    conditions : tuple of sympy relations
        The equilibrium exists, with its present variables positive, exactly where these hold.
    provisos : tuple of sympy relations
        What the derivation assumes of the parameters, such as a divisor that is not 0 or an exponent that is
        positive. All else holds only under these. Where one fails, see `cases` or use `Model.equilibria`.
    write_out : callable
        ``write_out(expression)`` takes any of these expressions or relations, and gives it in plain sympy,
        with the short names, the coordinates and the spec's definitions replaced by what they stand for.
    steps : tuple of Step
        The moves by which it was found.
    stepwise : dict of sympy.Expr
        The state again, with one coordinate in terms of others where that is shorter.
    typical : dict
        Parameters and coordinates at which the result was checked, as mpmath numbers by symbol.
    in_limit : bool
        Whether the model is 0/0 here, so that this is an equilibrium of its limit.
    note : str
        Why the solution or the analysis stops short. It is empty if neither does.
    jacobian : sympy.Matrix or None
        The Jacobian here, with the past equal to the present. It is None where it does not exist or was not
        derived.
    lag_jacobians : tuple of sympy.Matrix
        The derivatives here by the present state, and then by the state at each lag.
    enlarged_jacobian : sympy.Matrix or None
        For a map with lags, the Jacobian on the state together with its past generations.
    enlarged_state : tuple of sympy.Symbol
        What each row of that enlarged Jacobian stands for.
    blocks : tuple of Block
        The groups of variables whose stability can be judged apart.
    stable : bool or None
        It is True or False if that is proved wherever the equilibrium exists and its provisos hold. Otherwise
        it is None, and the `criteria` say when it is stable.
    fluctuations : Fluctuations or None
        The spectra and the variances that small noise causes. It is None without noise, or if the
        equilibrium is never stable.
    names : dict
        What each short name of an entry or a coefficient stands for.
    explicit : dict
        Some of those names in terms of the parameters and the coordinates.
    linear_provisos : tuple of sympy relations
        What the Jacobian and the stability assume, though the equilibrium itself does not: that an exponent
        is large enough, or that the point lies on no switch.
    cases : tuple of SymbolicEquilibrium
        The same equilibrium where such an exponent is 0 or negative, each with its own `linear_provisos`.
    eliminated : tuple of str
        The variables that `Derivation.totals` give in terms of the others. The Jacobians, the blocks and the
        fluctuations leave them out.
    auxiliary : dict
        Each unknown that was brought in, such as a force of infection, in terms of the variables.
    counts : tuple of Count
        For the form "scalar", how many solutions there are at which parameters, if that is known.
    counted_by : str
        The argument for those counts: "descartes", "monotony", "rolle", or "ends" for a change of sign alone.
    end_values : tuple of sympy.Expr
        Unless Descartes' rule was enough, a function with the same zeros as the equation. If they were found,
        there follow the lower end of the unknown's range, the function's limit there, the upper end, and the
        limit there.

    Examples
    --------
    $logistic
    >>> interior = model.derivation.equilibria[-1]
    >>> interior.state, interior.conditions
    ({'x': K*(r - 1)/r}, (r > 1,))
    >>> interior.eigenvalues, interior.characteristic_polynomial
    ((2 - r,), lambda + r - 2)
    >>> [interior.write_out(criterion.expression) for criterion in interior.criteria]
    [r - 1, 3 - r]
    """

    label: str
    present: tuple[str, ...]
    form: str
    state: dict[str, sp.Expr]
    unknowns: tuple[sp.Symbol, ...]
    equations: Relations
    conditions: Relations
    provisos: Relations
    write_out: Callable[[sp.Basic], sp.Basic]
    steps: tuple[Step, ...] = ()
    stepwise: dict[str, sp.Expr] = field(default_factory=dict)
    typical: dict[sp.Symbol, Any] = field(default_factory=dict)
    in_limit: bool = False
    note: str = ""
    jacobian: sp.Matrix | None = None
    lag_jacobians: tuple[sp.Matrix, ...] = ()
    enlarged_jacobian: sp.Matrix | None = None
    enlarged_state: tuple[sp.Symbol, ...] = ()
    blocks: tuple[Block, ...] = ()
    stable: bool | None = None
    fluctuations: Fluctuations | None = None
    names: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    explicit: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    linear_provisos: Relations = ()
    cases: tuple["SymbolicEquilibrium", ...] = ()
    eliminated: tuple[str, ...] = ()
    auxiliary: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    counts: tuple[Count, ...] = ()
    counted_by: str = ""
    end_values: tuple[sp.Expr, ...] = ()

    @property
    def eigenvalues(self) -> tuple[sp.Expr, ...]:
        """The eigenvalues that can be read off the diagonal or off factors, as a tuple. Others may exist."""
        groups = (block.roots if block.eigenvalue is None else (block.eigenvalue,) for block in self.blocks)
        return tuple(value for group in groups for value in group)

    @property
    def criteria(self) -> tuple[Criterion, ...]:
        """The conditions for stability from all `blocks`, as a tuple of `Criterion`."""
        return tuple(criterion for block in self.blocks for criterion in block.criteria)

    @property
    def characteristic_polynomial(self) -> sp.Expr | None:
        """The product of the polynomials of all `blocks`, or None if the stability was not derived."""
        return sp.Mul(*(block.polynomial for block in self.blocks)) if self.blocks else None

    def __repr__(self) -> str:
        values = ", ".join(f"{name} = {value}" for name, value in self.state.items() if str(value) != name)
        solving = "; ".join(f"{equation.lhs} = {equation.rhs}" for equation in self.equations)
        return f"<{self.label} ({self.form}): {'; '.join(filter(None, (values, solving)))}>"


@dataclass(frozen=True)
class DeadEnd:
    """A line of a derivation that gives no equilibrium, or one only at special parameters.

    These are listed in `Face.dead_ends`.

    Attributes
    ----------
    steps : tuple of Step
        The moves that led here.
    special : tuple of sympy relations
        The equations of the parameters under which it does give equilibria. It is empty if it never does.
    remaining : tuple of sympy relations
        The equations that the unknowns must still meet at those special parameters.
    unknowns : tuple of sympy.Symbol
        The coordinates that were not solved for.
    provisos : tuple of sympy relations
        What was assumed of the parameters on the way.

    Examples
    --------
    A population that grows geometrically can rest at a positive size only if r = 1.

    >>> import hpgen
    >>> model = hpgen.load({
    ...     "time": "discrete", "variables": {"x": 1}, "parameters": {"r": 2}, "equations": {"x": "r*x"},
    ... })
    >>> model.derivation.faces[-1].dead_ends[0].special
    (Eq(r, 1),)
    """

    steps: tuple[Step, ...]
    special: Relations
    remaining: Relations
    unknowns: tuple[sp.Symbol, ...]
    provisos: Relations


@with_shared_help
@dataclass(frozen=True)
class Face:
    """One choice of which species are present, with its equilibria, as in `Derivation.faces`.

    Attributes
    ----------
    present : tuple of str
        The variables that are not 0. All others are 0 on this face.
    outcome : str
        It is "solved", "implicit" if equations remain to be solved, "empty" if the face has no equilibrium,
        or "undefined" if the model has no value there.
    equations : tuple of sympy relations
        The equations of an equilibrium on this face, with the densities that are present divided out.
    equilibria : tuple of SymbolicEquilibrium
        The equilibria that were found on it.
    dead_ends : tuple of DeadEnd
        The lines of the derivation that gave none.
    in_limit : bool
        Whether the model is 0/0 on this face, so that its limit was used.
    brief : bool
        Whether this is one of the many faces of a large model that are only stated by their equations.
    provisos : tuple of sympy relations
        What its equations, or its lack of a value, assume of the parameters.

    Examples
    --------
    $logistic
    >>> face = model.derivation.faces[-1]
    >>> face.present, face.outcome, face.equations
    (('x',), 'solved', (Eq(r*(1 - x/K), 1),))
    """

    present: tuple[str, ...]
    outcome: str
    equations: Relations
    equilibria: tuple[SymbolicEquilibrium, ...] = ()
    dead_ends: tuple[DeadEnd, ...] = ()
    in_limit: bool = False
    brief: bool = False
    provisos: Relations = ()
