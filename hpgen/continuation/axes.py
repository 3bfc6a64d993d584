"""The range of a parameter, as a coordinate from 0 to 1."""

import math
import unicodedata
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpgen.errors import InputError, suggest
from hpgen.runtime.arguments import Floats, floats
from hpgen.runtime.description import Description

_WIDE, _BELOW_USUAL = 500, 100


@dataclass(frozen=True)
class Axis:
    name: str
    column: int
    low: float
    high: float
    linear_width: float = 0.0
    """If it is not 0, the scale is linear up to this size and logarithmic beyond."""

    @classmethod
    def checked(cls, model: Description, name: Any, span: Any) -> "Axis":
        names, own = [entry.name for entry in model.parameters], unicodedata.normalize("NFKC", str(name))
        if own in model.variable_names:
            raise InputError(f"{name} is a variable: equilibria are followed along a parameter")
        if own not in names:
            raise InputError(f"unknown parameter {name}: {suggest(own, names)}")
        span = model.parameters[names.index(own)].range if span is None else span
        if span is None:
            raise InputError(f"{name} has no `range` in the spec: give its low and high value")
        ends = floats(f"the range of {name}", span)
        if ends.shape != (2,) or not ends[0] < ends[1]:
            raise InputError(f"the range of {name} must be (low, high), the smaller number first")
        usual = abs(model.parameters[names.index(own)].default)
        wide = ends[0] <= 0 <= ends[1] and abs(ends).max() > _WIDE * usual
        return cls(own, names.index(own), float(ends[0]), float(ends[1]), wide * usual / _BELOW_USUAL)

    @property
    def logarithmic(self) -> bool:
        return 0 < _WIDE * self.low < self.high

    @property
    def _scaled_ends(self) -> tuple[float, float]:
        return math.asinh(self.low / self.linear_width), math.asinh(self.high / self.linear_width)

    def value(self, unit: Any) -> Floats:
        if self.linear_width:
            first, last = self._scaled_ends
            inner = self.linear_width * np.sinh(first * (1 - unit) + last * unit)
            return np.where(unit == 0, self.low, np.where(unit == 1, self.high, inner))
        if self.logarithmic:
            return self.low ** (1 - unit) * self.high**unit
        return self.low * (1 - unit) + self.high * unit

    def unit(self, value: float) -> float:
        if self.linear_width:
            first, last = self._scaled_ends
            return (math.asinh(value / self.linear_width) - first) / (last - first)
        if self.logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def rate(self, value: Any) -> Any:
        """Of the value, by the coordinate."""
        if self.linear_width:
            first, last = self._scaled_ends
            return np.hypot(value, self.linear_width) * (last - first)
        return value * math.log(self.high / self.low) if self.logarithmic else self.high - self.low

    def difference_step(self, value: Floats) -> Floats:
        """A step for differences, which keeps clear of 0, where many a model has a pole."""
        least = 1e-9 * self.rate(value)
        return np.maximum(
            1e-6 * abs(value), np.where(abs(value) > 1e-3 * least, np.minimum(least, abs(value) / 100), least)
        )
