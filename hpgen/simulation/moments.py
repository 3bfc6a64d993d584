"""Sums of powers over paths, which merge without cancelling (after Pébay 2008).

Each path gives a deviation d from `origin`, and a matrix w: the product of d with itself at one time, or
the mean of that product over time. Arrays have the variables first, and any times last.
"""

from dataclasses import dataclass

import numpy as np

from hpgen.runtime.arguments import Floats


def _transposed(matrix: Floats) -> Floats:
    return matrix.swapaxes(0, 1)


def _diagonal(matrix: Floats) -> Floats:
    return np.einsum("ii...->i...", matrix)


@dataclass(frozen=True)
class Sums:
    count: int
    origin: Floats
    d: Floats
    dd: Floats
    w: Floats
    wd: Floats
    """Entry (i, j) sums w_ij d_i."""
    ww: Floats

    @classmethod
    def of_paths(cls, means: Floats, covariances: Floats) -> "Sums":
        """From each path's own means and covariances over time, with the paths last."""
        d = means - means[:, :1]
        w = covariances + (dd := d[:, None] * d)
        return cls(
            d.shape[1], means[:, 0], *(part.sum(axis=-1) for part in (d, dd, w, w * d[:, None], w * w))
        )

    @classmethod
    def of_equals(cls, count: int, means: Floats, covariances: Floats) -> "Sums":
        """From so many paths that are all the same."""
        w = covariances + (none := np.zeros((len(means), *means.shape)))
        return cls(count, means, np.zeros_like(means), none, count * w, none, count * w * w)

    def about(self, origin: Floats) -> "Sums":
        shift, count = self.origin - origin, self.count
        a, b, da, db = shift[:, None], shift[None], self.d[:, None], self.d[None]
        aa, bb, both = _diagonal(self.dd)[:, None], _diagonal(self.dd)[None], a * b
        linear = b * da + a * db
        w = self.w + linear + count * both
        wd = self.wd + b * aa + a * self.dd + both * da + a * w
        ww = self.ww + 2 * (b * self.wd + a * _transposed(self.wd)) + b * b * aa + a * a * bb
        ww += both * (2 * (self.w + self.dd + linear) + count * both)
        return Sums(count, origin, self.d + count * shift, self.dd + linear + count * both, w, wd, ww)

    @property
    def mean(self) -> Floats:
        return self.origin + self.d / self.count

    def __add__(self, other: "Sums") -> "Sums":
        """About this one's origin, which the caller keeps near the mean."""
        moved = other.about(self.origin)
        parts = (getattr(self, name) + getattr(moved, name) for name in ("d", "dd", "w", "wd", "ww"))
        return Sums(self.count + other.count, self.origin, *parts)

    def statistics(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The mean, its standard error, the unbiased covariance, and its standard error."""
        central, count = self.about(self.mean), self.count
        freedom = count - 1 if count > 1 else np.nan
        of_mean = central.dd / (count * freedom)
        covariance = central.w / count + (of_mean if count > 1 else 0)
        of_covariance = (central.ww - central.w**2 / count) / (count * freedom)
        return (
            self.mean,
            np.sqrt(np.maximum(_diagonal(of_mean), 0)),
            covariance,
            np.sqrt(np.maximum(of_covariance, 0)),
        )
