"""Symbols of the derivation's own, which keep clear of the spec's in print too."""

import re
from collections.abc import Iterable
from itertools import chain, count

import sympy as sp

from hpgen.spec.notation import name_latex
from hpgen.spec.record import Definition, Quantity, Spec

AUXILIARY = ("xi", "eta", "chi", "psi")
_SPARE = (*"ABCGKLUVZbcpqsuvwXYRM", "Psi", "Phi", "Gamma", "Theta", "Xi", "psi", "chi", "eta")


def _stem(latex: str) -> str:
    return re.sub(r"[{}]", "", re.split(r"[_^]", latex)[0])


class Letters:
    """Hands out each letter once."""

    def __init__(self, taken: Iterable[str]) -> None:
        self.taken = set(taken)

    @classmethod
    def free_of(cls, spec: Spec) -> "Letters":
        declared: tuple[Quantity | Definition, ...] = (*spec.variables, *spec.parameters, *spec.definitions)
        names = [*(item.name for item in declared), *(source.name for source in spec.noise)]
        return cls([*map(_stem, map(name_latex, names)), *(_stem(item.latex) for item in declared), "t", "i"])

    def copy(self) -> "Letters":
        return Letters(self.taken)

    def take(self, *wanted: str) -> str:
        doubled = (letter * times for times in count(2) for letter in "ABCG")
        letter = next(item for item in chain(wanted, _SPARE, doubled) if name_latex(item) not in self.taken)
        self.taken.add(name_latex(letter))
        return letter


class Names:
    """The named entries and coefficients of one equilibrium."""

    def __init__(self, letters: Letters) -> None:
        self.letters = letters
        self.meanings: dict[sp.Symbol, sp.Expr] = {}
        self.explicit: dict[sp.Symbol, sp.Expr] = {}
        self._full: dict[sp.Symbol, sp.Expr] = {}

    def define(self, stem: str, indices: tuple[int, ...], meaning: sp.Expr) -> sp.Expr:
        """A name for the expression, unless it is a number or a name itself."""
        if meaning.is_Atom or (-meaning).is_Atom:
            return meaning
        joint = "_" if max(indices, default=0) > 9 else ""
        symbol = sp.Symbol(f"{stem}_{joint.join(map(str, indices))}" if indices else stem)
        self.meanings[symbol], self._full[symbol] = meaning, self.write_out(meaning)
        return symbol

    def define_matrix(self, name: sp.MatrixSymbol, matrix: sp.ImmutableMatrix) -> None:
        self.meanings[name], self._full[name] = matrix, self.write_out(matrix)

    def set_explicit(self, symbol: sp.Symbol, value: sp.Expr) -> None:
        self.explicit[symbol] = self._full[symbol] = value

    def write_out(self, expression: sp.Basic) -> sp.Basic:
        return expression.xreplace(self._full)

    def since(self, mark: int) -> tuple[sp.Symbol, ...]:
        return tuple(self.meanings)[mark:]
