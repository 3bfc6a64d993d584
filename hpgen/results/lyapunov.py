"""The record of Lyapunov exponents."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from hpgen.results.base import FilePath, Result
from hpgen.results.tables import Column, Table, orbit_axes, status_notes, unused
from hpgen.runtime.arguments import Floats
from hpgen.runtime.description import Description
from hpgen.runtime.shared_help import with_shared_help
from hpgen.runtime.status import summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@with_shared_help
@dataclass(frozen=True, eq=False, repr=False)
class Lyapunov(Result):
    """Lyapunov exponents, as `Model.lyapunov` gives them.

    Nearby orbits part at the rate of the largest exponent, so one above 0 means chaos.

    Attributes
    ----------
    $model_field
    exponents : ndarray
        The rates for each generation or unit of time, in natural logarithms. They are shaped (*batch,
        paths if given, count), with the largest first. They are NaN where an orbit stopped being finite or
        met a state with no Jacobian, and -inf where the Jacobian has less than full rank.
    error : ndarray
        Their standard errors, from 20 stretches of the orbit. The error of the time step is not included.
    $status_field $params_field $initial_field $paths_field $seed_field

    Examples
    --------
    $logistic
    >>> found = model.lyapunov(1000)
    >>> found.exponents.round(4).tolist(), found.error.round(4).tolist()
    ([-0.6931], [0.0])
    """

    model: Description
    exponents: Floats
    error: Floats
    status: np.recarray
    params: dict[str, Floats]
    initial: dict[str, Floats]
    paths: int | None
    seed: int | None

    def __repr__(self) -> str:
        pairs = zip(self.exponents.flat, self.error.flat, strict=True)
        shown = (
            ", ".join(f"{a:.5g} ± {b:.1g}" for a, b in pairs)
            if self.exponents.ndim == 1
            else f"shaped {self.exponents.shape}"
        )
        return f"<Lyapunov exponents of {self.model.name}: {shown}; {summary(self.status) or 'all ok'}>"

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draw the exponents against the value that varies.

        If two values vary, the largest exponent is drawn as a map of colours. If none does, the exponents
        are drawn in their order.

        Parameters
        ----------
        $path

        Returns
        -------
        $figure

        Examples
        --------
        $logistic
        >>> import numpy as np
        >>> found = model.lyapunov(1000, params={"r": np.linspace(2.5, 3.9, 100)})
        >>> figure = found.plot("exponents.png")
        """
        return self._drawn("lyapunov", path)

    def _table(self) -> Table:
        taken = set(self.params)
        axes, coordinates = orbit_axes(self.status.shape, self.params, self.initial, self.paths, taken)
        notes, rank = status_notes(self.status, tuple(axes), taken), unused("rank", taken)
        axes[rank] = self.exponents.shape[-1]
        coordinates[rank] = ((rank,), np.arange(1, axes[rank] + 1))
        data: dict[str, Column] = {
            unused("exponent", taken): (tuple(axes), self.exponents),
            unused("error", taken): (tuple(axes), self.error),
        }
        attributes = {"model": self.model.name} | ({} if self.seed is None else {"seed": self.seed})
        return Table(axes, coordinates, data, notes, attributes, not self.status["ok"].all())
