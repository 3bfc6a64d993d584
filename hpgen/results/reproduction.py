"""The record of a reproduction number."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from hpgen.results.base import FilePath, Result
from hpgen.results.formulas import is_formula
from hpgen.results.tables import Column, Table, orbit_axes, unused
from hpgen.runtime.arguments import Floats
from hpgen.runtime.description import Description
from hpgen.runtime.shared_help import with_shared_help

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LONGEST_SHOWN = 500


@with_shared_help
@dataclass(frozen=True, eq=False, repr=False)
class ReproductionNumber(Result):
    """The basic reproduction number R0, as `Model.reproduction_number` gives it.

    A rare infection spreads if R0 is above 1, and dies out if it is below 1. Each number here is a float, or
    for a batch an array of its shape, with NaN where the theory does not apply.

    Attributes
    ----------
    $model_field
    expression : sympy.Expr
        The formula of R0, in plain symbols with the spec's names. It holds a variable only where the state
        has no closed form, and ``spectral_radius(matrix)`` where the largest eigenvalue has no short one.
    value : float or ndarray
        R0 at the parameters.
    elasticities : dict
        By each parameter's name, the percentage by which R0 changes when the parameter rises by one percent.
        They are NaN where R0 is 0, or where two groups tie for the largest number.
    infected : tuple of str
        The infected compartments, in the order of the rows and columns of the matrices.
    new_infections : dict of sympy.Expr
        The terms that were counted as new infections, by compartment. All others are transitions.
    transmissions : sympy.Matrix
        The matrix F of the new infections in each compartment, for each member of each compartment.
    transitions : sympy.Matrix
        For a flow, the matrix V of the rates of leaving, less those of arriving. For a map, the matrix T of
        the shares that survive or move.
    next_generation : sympy.Matrix or None
        The matrix F V^-1 of a flow, or F (I - T)^-1 of a map. R0 is its largest eigenvalue. It is None if
        its entries are too long to write, and the `expression` then holds ``spectral_radius(F, V)``.
    state : dict
        The value of each variable at the equilibrium without infection, by name.
    state_expressions : dict of sympy.Expr
        The same equilibrium as formulas.
    group_expressions : dict of sympy.Expr
        The number of each strain, or other group that reproduces by itself, under a key such as "E1, I1".
        R0 is the largest of them.
    group_values : dict
        The values of those numbers.
    notes : tuple of str
        A sentence on each choice that the result rests on, such as a total from the initial state.
    $params_field
    initial : dict of ndarray
        The initial values that the call was given, by name.

    Examples
    --------
    $sir
    >>> found = model.reproduction_number()
    >>> found.infected, found.new_infections
    (('I',), {'I': I*S*beta})
    >>> found.transmissions, found.transitions
    (Matrix([[beta]]), Matrix([[gamma + mu]]))
    """

    model: Description
    expression: Any
    value: Any
    elasticities: dict[str, Any]
    infected: tuple[str, ...]
    new_infections: dict[str, Any]
    transmissions: Any
    transitions: Any
    next_generation: Any
    state: dict[str, Any]
    state_expressions: dict[str, Any]
    group_expressions: dict[str, Any]
    group_values: dict[str, Any]
    notes: tuple[str, ...]
    params: dict[str, Any]
    initial: dict[str, Floats]

    def __repr__(self) -> str:
        joint = "," if np.ndim(self.value) else " ="
        formula = str(self.expression)
        if len(formula) > _LONGEST_SHOWN:
            formula = f"{formula[:60]}… (see .expression)"
        lines = [f"R0 of {self.model.name} = {formula}{joint} {_text(self.value)}"]
        if len(self.group_values) > 1:
            lines += [f"  of {group} alone: {_text(part)}" for group, part in self.group_values.items()]
        state = (
            f"{name} = {self.state_expressions[name] if np.ndim(value) else _text(value)}"
            for name, value in self.state.items()
            if name not in self.infected
        )
        lines.append(f"  infected: {', '.join(self.infected)}")
        lines += [f"  new infections of {name}: {terms}" for name, terms in self.new_infections.items()]
        lines.append(f"  state without them: {', '.join(state) or 'nothing is left'}")
        if not np.ndim(self.value) and (felt := self._felt()):
            lines.append(f"  elasticities: {', '.join(f'{name} {size:.3g}' for name, size in felt.items())}")
        return "\n".join([*lines, *self.notes])

    def _felt(self) -> dict[str, Any]:
        """The elasticities that are not 0, from the largest in size."""
        sizes = {name: np.nan_to_num(np.abs(item)).max() for name, item in self.elasticities.items()}
        ranked = sorted(filter(sizes.__getitem__, sizes), key=lambda name: -float(f"{sizes[name]:.9g}"))
        return {name: self.elasticities[name] for name in ranked}

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draw the elasticities as bars, or for a batch R0 over its one or two axes.

        Parameters
        ----------
        $path

        Returns
        -------
        $figure

        Examples
        --------
        $sir
        >>> figure = model.reproduction_number().plot("elasticities.png")
        """
        return self._drawn("reproduction", path)

    def _json(self) -> dict[str, Any]:
        def written(item: Any) -> Any:
            if isinstance(item, dict):
                return {name: written(inner) for name, inner in item.items()}
            if not is_formula(item):
                return item
            return [list(map(str, row)) for row in item.tolist()] if hasattr(item, "tolist") else str(item)

        return written(vars(self) | {"model": self.model.name})

    def _table(self) -> Table:
        taken = {*self.params, *self.state}
        arrays = {name: np.asarray(value) for name, value in self.params.items()}
        axes, coordinates = orbit_axes(np.shape(self.value), arrays, self.initial, None, taken)
        columns = {unused("R0", taken): self.value}
        if len(self.group_values) > 1:
            columns |= {f"R0({group.replace(',', '')})": part for group, part in self.group_values.items()}
        columns |= self.state | {f"elasticity({name})": size for name, size in self.elasticities.items()}
        data: dict[str, Column] = {name: (tuple(axes), np.asarray(item)) for name, item in columns.items()}
        return Table(
            axes, coordinates, data, attributes={"model": self.model.name, "R0": str(self.expression)}
        )


def _text(value: Any) -> str:
    return f"from {np.nanmin(value):.6g} to {np.nanmax(value):.6g}" if np.ndim(value) else f"{value:.6g}"
