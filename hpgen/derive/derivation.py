"""`Derivation`: what follows from a spec by algebra. Each part is derived when first asked for."""

from functools import cached_property

import sympy as sp

from hpgen.algebra.branches import in_sympy
from hpgen.algebra.calculus import jacobian
from hpgen.algebra.determinants import characteristic_matrix, coefficients, determinant_or_bars
from hpgen.derive.equilibria import Setting
from hpgen.derive.records import Face, SymbolicEquilibrium
from hpgen.derive.stability import Notation
from hpgen.derive.survey import Survey
from hpgen.spec.record import Spec


class Derivation:
    """Symbols are plain `sympy.Symbol`s with the spec's names. It renders in Jupyter, and prints as text."""

    def __init__(self, spec: Spec) -> None:
        self._spec, self._notation = spec, Notation.of(spec)

    @cached_property
    def _setting(self) -> Setting:
        return Setting(self._spec)

    @cached_property
    def _survey(self) -> Survey:
        return Survey(self._setting, self._notation)

    @property
    def eigenvalue(self) -> sp.Symbol:
        """The variable of the characteristic polynomials: lambda, unless the spec uses that."""
        return self._notation.eigenvalue

    @property
    def frequency(self) -> sp.Symbol:
        """The variable of the spectra and of the critical delays: omega, unless the spec uses that."""
        return self._notation.frequency

    @cached_property
    def lag_jacobians(self) -> tuple[sp.ImmutableMatrix, ...]:
        """The derivatives by the present state, and by the state each lag ago, with the noise at 0."""
        spec = self._spec
        columns = spec.states_by_lag
        return tuple(in_sympy(sp.ImmutableMatrix(jacobian(spec.skeleton, symbols))) for symbols in columns)

    @cached_property
    def _steady_jacobians(self) -> list[sp.ImmutableMatrix]:
        return [matrix.xreplace(self._setting.steady) for matrix in self.lag_jacobians]

    @cached_property
    def jacobian(self) -> sp.ImmutableMatrix:
        """At a state whose past equals its present, as `Model.jacobian` gives it."""
        return sum(self._steady_jacobians[1:], self._steady_jacobians[0])

    @cached_property
    def characteristic_polynomial(self) -> sp.Expr:
        """det(eigenvalue I - J). A lag's Jacobian has the factor exp(-eigenvalue lag), or eigenvalue^-lag."""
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
        """Each choice of absent variables, with what became of it."""
        return self._survey.faces()

    @cached_property
    def equilibria(self) -> tuple[SymbolicEquilibrium, ...]:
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
