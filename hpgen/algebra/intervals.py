"""Arrays of intervals that always hold the true value.

Sums, products and quotients are IEEE's, moved outward by one double. Each elementary function is bounded by
Arb, through python-flint. Ends may be infinite; an interval whose low end is above its high end is empty.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import flint
import numpy as np

_EXP_RANGE = 800.0


def down(values: Any) -> Any:
    return np.nextafter(values, -np.inf)


def up(values: Any) -> Any:
    return np.nextafter(values, np.inf)


@dataclass(frozen=True, slots=True)
class Interval:
    low: Any
    high: Any

    @classmethod
    def of(cls, ball: Any) -> "Interval":
        if ball.is_exact() and ball == float(ball):
            return cls(np.float64(ball), np.float64(ball))
        return cls(down(float(ball.lower())), up(float(ball.upper())))

    def __neg__(self) -> "Interval":
        return Interval(-self.high, -self.low)

    def __add__(self, other: "Interval") -> "Interval":
        # A sum that rounds to 0 is exact.
        low, high = self.low + other.low, self.high + other.high
        return Interval(
            np.where(low == 0, 0, np.fmax(down(low), -np.inf)),
            np.where(high == 0, 0, np.fmin(up(high), np.inf)),
        )

    def __sub__(self, other: "Interval") -> "Interval":
        return self + -other

    def __mul__(self, other: "Interval") -> "Interval":
        a, b, c, d = (
            self.low * other.low,
            self.low * other.high,
            self.high * other.low,
            self.high * other.high,
        )
        # 0 times infinity is NaN, which fmin and fmax pass over: the other corners bound it, or all are 0.
        low, high = np.fmin(np.fmin(a, b), np.fmin(c, d)), np.fmax(np.fmax(a, b), np.fmax(c, d))
        low, high = down(np.where(low == low, low, 0)), up(np.where(high == high, high, 0))
        rising, falling = (self.low >= 0, other.low >= 0), (self.high <= 0, other.high <= 0)
        return Interval(
            np.where((rising[0] & rising[1]) | (falling[0] & falling[1]), np.maximum(low, 0), low),
            np.where((rising[0] & falling[1]) | (falling[0] & rising[1]), np.minimum(high, 0), high),
        )

    def __and__(self, other: "Interval") -> "Interval":
        return Interval(np.fmax(self.low, other.low), np.fmin(self.high, other.high))

    @property
    def empty(self) -> Any:
        return self.low > self.high

    @property
    def holds_zero(self) -> Any:
        return (self.low <= 0) & (self.high >= 0)

    def where(self, chosen: Any, other: "Interval") -> "Interval":
        return Interval(np.where(chosen, self.low, other.low), np.where(chosen, self.high, other.high))

    def centred(self) -> tuple[Any, Any]:
        """A midpoint and a radius that cover it."""
        middle = self.low / 2 + self.high / 2
        return middle, up(np.maximum(self.high - middle, middle - self.low))

    def reciprocal(self) -> "Interval":
        """Of its values other than 0."""
        low = np.where(self.high == 0, -np.inf, down(1 / self.high))
        high = np.where(self.low == 0, np.inf, up(1 / self.low))
        one_sided = Interval(
            np.where(self.low >= 0, np.maximum(low, 0), low),
            np.where(self.high <= 0, np.minimum(high, 0), high),
        )
        return one_sided.where((self.low >= 0) | (self.high <= 0), WHOLE)

    def magnitude(self) -> "Interval":
        return Interval(np.maximum(np.maximum(self.low, -self.high), 0), np.maximum(-self.low, self.high))

    def to_the(self, count: int) -> "Interval":
        if count < 0:
            return self.to_the(-count).reciprocal()
        if count == 1:
            return self
        if count % 2:
            ends = (
                Interval(end, end) * Interval(end, end).to_the(count - 1) for end in (self.low, self.high)
            )
            return Interval(next(ends).low, next(ends).high)
        size = self.magnitude()
        return (size * size).to_the(count // 2)

    def root(self, count: int) -> "Interval":
        """Of its values that are not negative."""
        kept = self & NONNEGATIVE
        if count == 2:
            return Interval(np.maximum(down(np.sqrt(kept.low)), 0), up(np.sqrt(np.maximum(kept.high, 0))))
        return (kept.log() * Interval(np.float64(count), np.float64(count)).reciprocal()).exp()

    def exp(self) -> "Interval":
        low, high = (np.clip(end, -_EXP_RANGE, _EXP_RANGE) for end in (self.low, self.high))
        return rising(flint.arb.exp, low, high) & NONNEGATIVE

    def log(self) -> "Interval":
        """Of its positive values."""
        found = rising(flint.arb.log, *(np.clip(end, up(0.0), down(np.inf)) for end in (self.low, self.high)))
        return Interval(
            np.where(self.low > 0, found.low, -np.inf), np.where(self.high < np.inf, found.high, np.inf)
        )


WHOLE = Interval(np.float64(-np.inf), np.float64(np.inf))
NONNEGATIVE = Interval(np.float64(0), np.float64(np.inf))
ZERO = Interval(np.float64(0), np.float64(0))


def rising(function: Callable[[Any], Any], low: Any, high: Any) -> Interval:
    """The bounds of a rising function of Arb's balls. An infinite end counts as the largest double."""
    low, high = np.broadcast_arrays(low, high)
    # Neighbouring boxes share their ends.
    ends, places = np.unique(np.nan_to_num([low, high], nan=1.0), return_inverse=True)
    balls = [function(flint.arb(end)) for end in ends.tolist()]
    lows, highs = (
        np.array([float(side(ball)) for ball in balls]) for side in (flint.arb.lower, flint.arb.upper)
    )
    places = places.reshape(2, *low.shape)
    found = Interval(down(lows)[places[0]], up(highs)[places[1]])
    return found.where(~(np.isnan(low) | np.isnan(high)), WHOLE)


def over_balls(function: Callable[[Any], Any], argument: Interval) -> Interval:
    """The bounds of any function of Arb's balls, where the interval is narrow enough to have some."""
    middle, radius = np.broadcast_arrays(*argument.centred())
    low, high = np.full(middle.shape, -np.inf), np.full(middle.shape, np.inf)
    for index in np.ndindex(middle.shape):
        if 0 <= radius[index] < 4:
            ball = function(flint.arb(float(middle[index]), float(radius[index])))
            if ball.is_finite():
                low[index], high[index] = down(float(ball.lower())), up(float(ball.upper()))
    return Interval(low, high)
