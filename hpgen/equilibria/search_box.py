"""Where equilibria are sought, and the faces that this region has."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations, islice
from typing import Any

import numpy as np

from hpgen.equilibria.fields import Field
from hpgen.errors import InputError
from hpgen.runtime.arguments import named

_REACH = 1e12
_MOST_FACES = 4096


@dataclass(frozen=True)
class SearchBox:
    corners: np.ndarray
    """The low and the high one."""
    chosen: np.ndarray
    """Which variables have bounds from the user or the spec."""
    vanishing: np.ndarray
    real: np.ndarray
    scale: float
    """The largest size that the model's numbers suggest."""
    floor: float
    """A size far below the smallest."""

    @classmethod
    def of(cls, field: Field, box: Mapping[str, Any] | None, ranges: bool = True) -> "SearchBox":
        """Without `ranges`, those of the spec bound nothing."""
        model, real = field.model, field.real
        given = named("box", box, model, variables=True)
        for name, bounds in given.items():
            if bounds.shape != (2,) or not bounds[0] < bounds[1]:
                raise InputError(f"box[{name!r}] must be (low, high), the smaller number first")
        sizes = [1.0, *(abs(size) for size in (*field.values, *field.sizes) if size)]
        scale = 10.0 ** min(100, math.ceil(max(abs(math.log10(size)) for size in sizes)))
        bounds_of = [
            given.get(variable.name, variable.range if ranges else None) for variable in model.variables
        ]
        corners = np.array(
            [(-_REACH * scale, _REACH * scale) if b is None else b for b in bounds_of], float
        ).T
        if (outside := ~real & (corners[1] <= 0)).any():
            raise InputError(f"the box of {model.variable_names[outside.argmax()]} lies outside its domain")
        corners[0] = np.where(real, corners[0], np.maximum(corners[0], 0))
        vanishing = np.array([v.domain == "nonnegative" for v in model.variables]) & (corners[0] == 0)
        chosen = np.array([bounds is not None for bounds in bounds_of])
        return cls(corners, chosen, vanishing, real, scale, 1e-9 * max(min(sizes), 1e-100))

    def holds(self, states: np.ndarray) -> Any:
        return ((self.corners[0] <= states) & (states <= self.corners[1])).all(axis=-1)

    def faces(self) -> tuple[np.ndarray, bool]:
        """The variables present on each, and whether these are all. The fullest and emptiest come first."""
        optional = np.flatnonzero(self.vanishing).tolist()
        counts = sorted(range(len(optional) + 1), key=lambda count: min(count, len(optional) - count))
        absences = list(islice((c for count in counts for c in combinations(optional, count)), _MOST_FACES))
        present = np.ones((len(absences), len(self.real)), bool)
        for row, absent in zip(present, absences, strict=True):
            row[list(absent)] = False
        return present, len(absences) == 2 ** len(optional)
