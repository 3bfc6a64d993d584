"""`Derivation`: what follows from a spec by algebra. Each part is derived when first asked for."""

from functools import cached_property

import sympy as sp

from hpgen.algebra.branches import in_sympy
from hpgen.algebra.calculus import jacobian
from hpgen.algebra.determinants import characteristic_matrix, coefficients, determinant_or_bars
from hpgen.derive.levels import on_level
from hpgen.derive.records import Face, SymbolicEquilibrium
from hpgen.derive.setting import Setting
from hpgen.derive.stability import Notation
from hpgen.derive.survey import Survey
from hpgen.runtime.shared_help import with_shared_help
from hpgen.spec.record import Spec


@with_shared_help
class Derivation:
    """What follows from a model's equations by algebra, as `Model.derivation` gives it.

    Print it to read the whole derivation as text. In Jupyter it is shown as typeset mathematics. Its parts
    are sympy objects whose symbols are plain ``sympy.Symbol`` objects with the names of the spec, and each
    part is derived when you first ask for it.

    Examples
    --------
    $logistic
    >>> interior = model.derivation.equilibria[-1]
    >>> interior.state, interior.conditions
    ({'x': K*(r - 1)/r}, (r > 1,))
    """

    def __init__(self, spec: Spec) -> None:
        self._spec, (self._held, self._totals) = spec, on_level(spec)
        self._notation = Notation.of(self._held)

    @cached_property
    def _setting(self) -> Setting:
        return Setting(self._spec)

    @cached_property
    def _survey(self) -> Survey:
        # With a setting of its own, signs that were sought before cannot move the limit of work.
        return Survey(Setting(self._held, totals=self._totals, assumed=self._spec.assumed), self._notation)

    @property
    def totals(self) -> dict[sp.Symbol, sp.Expr]:
        """The sums of variables that the model conserves, by the symbols that stand for them.

        Returns
        -------
        dict
            Each symbol is a further parameter of the `equilibria`, whose stability is judged among
            disturbances that keep the totals. It is empty for most models.

        Examples
        --------
        >>> import hpgen
        >>> model = hpgen.load({
        ...     "time": "continuous", "variables": {"S": 99, "I": 1}, "parameters": {"b": 0.1},
        ...     "equations": {"S": "I - b*S*I", "I": "b*S*I - I"},
        ... })
        >>> model.derivation.totals, model.derivation.equilibria[-1].conditions
        ({N: I + S}, (N*b > 1,))
        """
        return {symbol: total.sum for symbol, total in self._totals.items()}

    @property
    def eigenvalue(self) -> sp.Symbol:
        """The symbol that stands for an eigenvalue in the characteristic polynomials.

        Returns
        -------
        sympy.Symbol
            It is lambda, unless the spec uses that name itself.

        Examples
        --------
        $logistic
        >>> model.derivation.eigenvalue
        lambda
        """
        return self._notation.eigenvalue

    @property
    def frequency(self) -> sp.Symbol:
        """The symbol that stands for the angular frequency in the spectra and the critical delays.

        Returns
        -------
        sympy.Symbol
            It is omega, unless the spec uses that name itself.

        Examples
        --------
        $hutchinson
        >>> model.derivation.frequency
        omega
        """
        return self._notation.frequency

    @cached_property
    def lag_jacobians(self) -> tuple[sp.ImmutableMatrix, ...]:
        """The derivatives of the equations by the present state and by each delayed state.

        Returns
        -------
        tuple of sympy.ImmutableMatrix
            The derivative by the present state, and then one for each of `Model.lags`, with the noise at 0.

        Examples
        --------
        $hutchinson
        >>> present, delayed = model.derivation.lag_jacobians
        >>> delayed
        Matrix([[-N*r]])
        """
        spec = self._spec
        columns = spec.states_by_lag
        return tuple(in_sympy(sp.ImmutableMatrix(jacobian(spec.skeleton, symbols))) for symbols in columns)

    @cached_property
    def _steady_jacobians(self) -> list[sp.ImmutableMatrix]:
        return [matrix.xreplace(self._setting.steady) for matrix in self.lag_jacobians]

    @cached_property
    def jacobian(self) -> sp.ImmutableMatrix:
        """The Jacobian matrix at any state whose past equals its present, with the noise at 0.

        Returns
        -------
        sympy.ImmutableMatrix
            Row i and column j hold the derivative of equation i by variable j, as in `Model.jacobian`.

        Examples
        --------
        $logistic
        >>> model.derivation.jacobian.subs("x", 0)
        Matrix([[r]])
        """
        return sum(self._steady_jacobians[1:], self._steady_jacobians[0])

    @cached_property
    def characteristic_polynomial(self) -> sp.Expr:
        """The polynomial whose roots are the eigenvalues, at any state whose past equals its present.

        Returns
        -------
        sympy.Expr
            The determinant of lambda I - J, with lambda as `eigenvalue`. Within J, the Jacobian of each lag
            has the factor exp(-lambda lag) in a flow, and lambda^-lag in a map.

        Examples
        --------
        $logistic
        >>> model.derivation.characteristic_polynomial.subs("x", 0)
        lambda - r
        """
        entries: dict[sp.Expr, sp.Symbol] = {}

        def name(entry: sp.Expr) -> sp.Expr:
            return entry if entry == 0 else entries.setdefault(entry, sp.Symbol(f"entry {len(entries)}"))

        matrices = [[list(map(name, row)) for row in matrix.tolist()] for matrix in self._steady_jacobians]
        weights = list(map(name, self._notation.weights(self._spec)[1:]))
        total = determinant_or_bars(characteristic_matrix(matrices, self.eigenvalue, [sp.S.One, *weights]))
        if not isinstance(total, sp.Determinant):
            total = sp.Add(
                *(part * self.eigenvalue**k for k, part in coefficients(total, self.eigenvalue).items())
            )
        return total.xreplace({symbol: entry for entry, symbol in entries.items()})

    @cached_property
    def faces(self) -> tuple[Face, ...]:
        """Each choice of which species are present, with the equilibria that it gives.

        Returns
        -------
        tuple of Face
            The faces, starting with those that have the fewest species present. If more than ten variables
            can vanish, only the interior and the emptiest faces are listed. Points where a flow rests on a
            switch though no branch is 0 are left out, so a face that is "empty" may hold one.

        Examples
        --------
        $rivals
        >>> [face.present for face in model.derivation.faces]
        [(), ('x',), ('y',), ('x', 'y')]
        """
        return self._survey.faces()

    @cached_property
    def equilibria(self) -> tuple[SymbolicEquilibrium, ...]:
        """The equilibria as formulas, with the conditions under which they exist and are stable.

        Returns
        -------
        tuple of SymbolicEquilibrium
            Those of all `faces`, in the same order. For numbers at given parameters, use `Model.equilibria`.
            Only that call finds the points where a flow rests on a switch though no branch is 0.

        Examples
        --------
        $rivals
        >>> model.derivation.equilibria[1]
        <E2 (closed): x = r - 1, y = 0>
        """
        return tuple(equilibrium for face in self.faces for equilibrium in face.equilibria)

    def __repr__(self) -> str:
        return f"<Derivation of {self._spec.name}>"

    def __str__(self) -> str:
        return self._rendered("text")

    def _repr_markdown_(self) -> str:
        return self._rendered("markdown")

    def _rendered(self, form: str) -> str:
        """The one way from a derivation up to the report."""
        from hpgen.report.writing import derivation_as

        return derivation_as(self, form)

    def __getstate__(self) -> dict[str, Spec]:
        return {"_spec": self._spec}

    def __setstate__(self, state: dict[str, Spec]) -> None:
        """All else follows from the spec, so it is derived anew, by today's rules."""
        Derivation.__init__(self, state["_spec"])
