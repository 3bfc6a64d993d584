"""The records of numerical equilibria."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from hpgen.results.base import FilePath, Listing, Record, Result
from hpgen.results.tables import Column, Table, unused
from hpgen.runtime.description import Description
from hpgen.runtime.shared_help import with_shared_help

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Bounds = dict[str, tuple[float, float]]
_SHOWN_EIGENVALUES = 4


@with_shared_help
@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium(Record):
    """A state that does not change, with its stability, as listed by `Model.equilibria`.

    Attributes
    ----------
    state : dict
        The value of each variable, by name.
    eigenvalues : ndarray of complex
        The eigenvalues of the Jacobian, with the dominant one first. The equilibrium is stable if all have
        a modulus below 1 in a map, or a negative real part in a flow. For a delay equation these are the
        rightmost characteristic roots. There are none at a singular point. On a `switch` they are those of
        the flow along it, so there is one fewer for each switch.
    stable : bool or None
        Whether small disturbances die away. It is None where linearisation cannot tell.
    kind : str
        A "sink" attracts in every direction, a "source" repels in every direction, and a "saddle" does some
        of each. A "non-hyperbolic" point is on the border of stability, and a "singular" one has no Jacobian.
    shape : str
        It is "focus" if the dominant eigenvalue is complex (at a saddle, if any is), so that orbits spiral,
        and otherwise "node". It is empty where there are no eigenvalues.
    $params_field
    switch : str
        It is empty unless the point lies where a ``where`` makes a flow jump. Orbits reach an "attracting"
        switch from both sides in finite time, and leave a "repelling" one. A point on some of each is
        "mixed". Where the jump does not tell, it is "undetermined", and the point is singular.

    Examples
    --------
    $logistic
    >>> point = model.equilibria()[-1]
    >>> point.state, point.stable, point.description
    ({'x': 0.6}, True, 'sink (node)')
    >>> point.eigenvalues.real.round(4).tolist()
    [-0.5]
    """

    state: dict[str, float]
    eigenvalues: np.ndarray
    stable: bool | None
    kind: str
    shape: str
    params: dict[str, float]
    switch: str = ""

    @property
    def description(self) -> str:
        """The kind and the shape in a few words, such as "sink (focus)" or "saddle"."""
        shaped = self.shape == "focus" or (self.shape and self.kind in ("sink", "source"))
        place = {"": "", "attracting": " on an attracting switch", "repelling": " on a repelling switch"}
        return self.kind + f" ({self.shape})" * bool(shaped) + place.get(self.switch, " on a switch")

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.8g}" for name, value in self.state.items())
        return f"<Equilibrium {values}: {self.description}>"


@with_shared_help
@dataclass(frozen=True)
class Region(Record):
    """A part of the search box that may hold further equilibria, as in `Equilibria.undecided`.

    Attributes
    ----------
    box : dict
        The lowest and the highest value of each variable in the region, by name.
    reason : str
        Why the search could not decide it.

    Examples
    --------
    The quick search proves nothing, so its whole box stays undecided.

    $logistic
    >>> (region,) = model.equilibria(box={"x": (0, 2)}, prove=False).undecided
    >>> region.box
    {'x': (0.0, 2.0)}
    """

    box: Bounds
    reason: str

    def __str__(self) -> str:
        return f"{box_text(self.box)}: {self.reason}"


@with_shared_help
@dataclass(frozen=True)
class Total(Record):
    """A sum of variables that the model conserves, and the value at which it was held.

    Attributes
    ----------
    sum : str
        The sum, with its weights.
    value : float or str
        Its value at the initial state. It is a formula if it depends on a parameter that was varied.

    Examples
    --------
    >>> import hpgen
    >>> model = hpgen.load({
    ...     "time": "continuous", "variables": {"S": 99, "I": 1},
    ...     "equations": {"S": "I - S*I/40", "I": "S*I/40 - I"},
    ... })
    >>> model.equilibria().totals
    (Total(sum='S + I', value=100.0),)
    """

    sum: str
    value: float | str

    def __str__(self) -> str:
        return f"{self.sum} = {self.value if isinstance(self.value, str) else format(self.value, '.10g')}"


def totals_text(totals: Sequence[Total]) -> list[str]:
    """One sentence, or none."""
    held = " and ".join(map(str, totals))
    return [f"Held as at the initial state: {held}. Stability is judged at that level."] * bool(totals)


def totals_json(totals: Sequence[Total]) -> dict[str, Any]:
    return {"totals": list(map(asdict, totals))} if totals else {}


def box_text(box: Bounds) -> str:
    def side(name: str, low: str, high: str) -> str:
        return f"{name} = {low}" if low == high else f"{name} in [{low}, {high}]"

    return ", ".join(side(name, f"{low:.6g}", f"{high:.6g}") for name, (low, high) in box.items())


def eigenvalue_text(values: np.ndarray) -> str:
    upper = values[values.imag >= 0]
    texts = [f"{z.real:.6g}" + f" ± {z.imag:.6g}i" * bool(z.imag) for z in upper[:_SHOWN_EIGENVALUES]]
    return ", ".join(texts + ["…"] * (len(upper) > _SHOWN_EIGENVALUES))


@with_shared_help
@dataclass(frozen=True, eq=False, repr=False)
class Equilibria(Result, Listing[Equilibrium]):
    """The equilibria at one set of parameters, as `Model.equilibria` gives them.

    It is a sequence of `Equilibrium`, which starts with those that have the fewest species present.

    Attributes
    ----------
    $model_field $params_field
    found : tuple of Equilibrium
        The equilibria, which you also get by indexing the result or looping over it.
    box : dict
        The lowest and the highest value of each variable between which they were sought.
    undecided : tuple of Region
        The parts of the box that may hold others. It is empty if the list is `complete`.
    $totals_field

    Examples
    --------
    $logistic
    >>> found = model.equilibria(box={"x": (0, 2)})
    >>> list(found)
    [<Equilibrium x=0: source (node)>, <Equilibrium x=0.6: sink (node)>]
    >>> found.complete, found.box
    (True, {'x': (0.0, 2.0)})
    """

    model: Description
    params: dict[str, float]
    found: tuple[Equilibrium, ...]
    box: Bounds
    undecided: tuple[Region, ...]
    totals: tuple[Total, ...] = ()

    @property
    def complete(self) -> bool:
        """Whether interval arithmetic has proved that `box` holds no other equilibria with these `totals`."""
        return not self.undecided

    @overload
    def __getitem__(self, index: int) -> Equilibrium: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Equilibrium]: ...
    def __getitem__(self, index: int | slice) -> Equilibrium | Sequence[Equilibrium]:
        return self.found[index]

    def __len__(self) -> int:
        return len(self.found)

    def _remarks(self) -> str:
        lines = totals_text(self.totals)
        if self.complete:
            others = "others" + " at that level" * bool(self.totals)
            return "\n".join([*lines, f"Proved: there are no {others} with {box_text(self.box)}."])
        return "\n".join([*lines, "There may be others with", *(f"  {region}" for region in self.undecided)])

    def __repr__(self) -> str:
        lines = [f"{len(self)} equilibri{'um' if len(self) == 1 else 'a'} of {self.model.name}"]
        return "\n".join([*lines, *(f"  {item!r}" for item in self), self._remarks()])

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draw the eigenvalues of each equilibrium in the complex plane.

        Parameters
        ----------
        $path

        Returns
        -------
        $figure

        Examples
        --------
        $logistic
        >>> figure = model.equilibria().plot("eigenvalues.png")
        """
        return self._drawn("eigenvalues", path)

    def _json(self) -> dict[str, Any]:
        points = [{key: value for key, value in asdict(item).items() if key != "params"} for item in self]
        proof = {"complete": self.complete, "box": self.box, "undecided": list(map(asdict, self.undecided))}
        return (
            {"model": self.model.name, "params": self.params, "equilibria": points}
            | proof
            | totals_json(self.totals)
        )

    def _show(self, print_table: Callable[..., None]) -> None:
        rows = [[*item.state.values(), item.description, eigenvalue_text(item.eigenvalues)] for item in self]
        print_table([*self.model.variable_names, "kind", "eigenvalues"], rows, "", True)

    def _table(self) -> Table:
        names = self.model.variable_names
        columns = {name: np.array([item.state[name] for item in self], float) for name in names}
        for key in ("kind", "shape", "stable"):
            columns[unused(key, names)] = np.array([getattr(item, key) for item in self])
        if any(item.switch for item in self):
            columns[unused("switch", names)] = np.array([item.switch for item in self])
        for k in range(max((len(item.eigenvalues) for item in self), default=0)):
            values = np.array([[*item.eigenvalues[k:], complex(np.nan, np.nan)][0] for item in self])
            for part in ("real", "imag"):
                columns[unused(f"eigenvalue{k + 1}_{part}", names)] = getattr(values, part)
        axis = unused("equilibrium", names)
        data: dict[str, Column] = {name: ((axis,), column) for name, column in columns.items()}
        return Table(
            {axis: len(self)}, {}, data, attributes={"model": self.model.name, "complete": int(self.complete)}
        )
