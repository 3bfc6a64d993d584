"""The record of a chart of regimes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from hpgen.results.base import FilePath, Result
from hpgen.results.tables import Table, grid_table
from hpgen.runtime.arguments import Floats
from hpgen.runtime.description import Description
from hpgen.runtime.shared_help import with_shared_help
from hpgen.runtime.status import readable_status

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REGIMES = ("undecided", "extinction", "fixed point", "periodic", "quasi-periodic", "chaotic", "diverged")
"""Saved charts hold places in this list, so it may only grow at its end."""


@with_shared_help
@dataclass(frozen=True, eq=False, repr=False)
class Chart(Result):
    """The long-run behaviour over a grid of two parameters, as `Model.chart` gives it.

    Each array over the grid is shaped (first axis, second axis). Start with `regime`.

    Attributes
    ----------
    $model_field
    axes : dict of ndarray
        The two names, each with its values.
    codes : ndarray of int
        The raw form of `regime`, with a number for each name.
    period : ndarray of int
        The length of the cycle, up to 64, in generations of a map or in maxima of a flow. It is 1 at a
        fixed point, and 0 where the orbit is no cycle.
    exponent : ndarray
        The largest Lyapunov exponent.
    error : ndarray
        The standard error of that exponent.
    extinct : dict of ndarray
        For each variable, True where it dies out.
    $events_field $other_params_field

    Examples
    --------
    $logistic
    >>> chart = model.chart({"r": [3.2, 3.5], "K": [1, 2]})
    >>> chart.regime[:, 0].tolist(), chart.period[:, 0].tolist()
    (['periodic', 'periodic'], [2, 4])
    >>> chart.fractions, bool(chart.status.ok.all())
    ({'periodic': 1.0}, True)
    """

    model: Description
    axes: dict[str, Floats]
    codes: np.ndarray
    period: np.ndarray
    exponent: Floats
    error: Floats
    extinct: dict[str, np.ndarray]
    events: np.ndarray
    params: dict[str, Floats]

    @cached_property
    def regime(self) -> np.ndarray:
        """The name of the behaviour at each point of the grid, as an array of strings.

        It is "extinction", "fixed point", "periodic", "quasi-periodic", "chaotic" or "diverged". It is
        "undecided" where none of these fits, and a longer run may then decide.
        """
        return np.array(REGIMES)[self.codes]

    @cached_property
    def status(self) -> np.recarray:
        """What happened to the orbit at each point of the grid, in the same form as `Run.status`."""
        return readable_status(self.events, self.model.variable_names)

    @property
    def fractions(self) -> dict[str, float]:
        """The share of the grid that each regime takes, as a dict with the largest share first."""
        counts = np.bincount(self.codes.ravel())
        return {
            REGIMES[k]: float(counts[k] / counts.sum())
            for k in np.argsort(-counts, kind="stable")
            if counts[k]
        }

    def __repr__(self) -> str:
        shares = ", ".join(f"{100 * share:.3g}% {name}" for name, share in self.fractions.items())
        return f"<Chart of {self.model.name} over {' and '.join(self.axes)}, {self.codes.shape}: {shares}>"

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draw the regimes in colours, beside a map of the largest exponent.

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
        >>> chart = model.chart({"r": np.linspace(0.5, 3.9, 40), "K": np.linspace(1, 2, 10)})
        >>> figure = chart.plot("chart.png")
        """
        return self._drawn("chart", path)

    def _show(self, print_table: Callable[..., None]) -> None:
        print_table(["regime", "share"], self.fractions.items(), "Use -o FILE for the grid.", True)

    def _table(self) -> Table:
        columns = {
            "regime": self.regime,
            "period": self.period,
            "exponent": self.exponent,
            "error": self.error,
        }
        columns |= {f"{name} extinct": gone for name, gone in self.extinct.items()}
        return grid_table(self.model, self.axes, columns)
