"""The spectra and the stationary covariance of a stable linear system under white noise."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, special

from hpgen.equilibria.delay_roots import reach
from hpgen.equilibria.stability import enlarged
from hpgen.errors import InputError
from hpgen.runtime.arguments import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_TOLERANCE = 1e-8
_MOST_PANELS = 100_000
_ENTRIES_AT_A_TIME = 2**20
_FAR = 1e10


@dataclass(frozen=True)
class LinearNoise:
    matrices: Floats
    lags: Floats
    """Each is distinct, and the first is 0."""
    strengths: Floats
    """A column for each source."""
    discrete: bool

    @classmethod
    def of(cls, matrices: Floats, lags: Floats, strengths: Floats, discrete: bool) -> "LinearNoise":
        distinct = np.unique(np.r_[0, lags[matrices.any(axis=(1, 2))]])
        return cls(
            np.array([matrices[lags == lag].sum(axis=0) for lag in distinct]), distinct, strengths, discrete
        )

    def density(self, frequencies: Floats, phases: Floats | None = None) -> np.ndarray:
        """H G G' H*/(2π), for the transfer matrix H. `phases` take the place of frequency times lag."""
        roots = np.exp(1j * frequencies) if self.discrete else 1j * frequencies
        factors = np.exp(-1j * (np.outer(frequencies, self.lags) if phases is None else phases))
        whole = roots[:, None, None] * np.eye(len(self.strengths)) - np.tensordot(factors, self.matrices, 1)
        responses = np.linalg.solve(whole, self.strengths[None])
        return responses @ responses.conj().mT / (2 * np.pi)

    def covariance(self, roots: np.ndarray, units: Floats) -> Floats:
        """`roots` are the eigenvalues, near which the spectra have their peaks."""
        if len(self.lags) > 1 and not self.discrete:
            matrices, strengths = self.matrices * units / units[:, None], self.strengths / units[:, None]
            found = replace(self, matrices=matrices, strengths=strengths)._integrated(roots)
            found *= np.outer(units, units)
        else:
            whole, size = enlarged(self.matrices, self.lags), len(self.strengths)
            scales = linalg.matrix_balance(whole, permute=False, separate=True)[1][0]
            # Solved again in units of the deviations, a small variance keeps its digits beside a large one.
            rough = np.sqrt(abs(np.diag(self._solved(whole, scales))))
            found = self._solved(whole, rough) if rough.all() else self._solved(whole, scales)
            found = found[:size, :size]
        return (found + found.T) / 2

    def _solved(self, whole: Floats, scales: Floats) -> Floats:
        """The Lyapunov equation, with each variable in units of its scale."""
        strengths = np.pad(self.strengths, ((0, len(whole) - len(self.strengths)), (0, 0))) / scales[:, None]
        scaled, forcing = whole * scales / scales[:, None], strengths @ strengths.T
        if self.discrete:
            return linalg.solve_discrete_lyapunov(scaled, forcing) * np.outer(scales, scales)
        return linalg.solve_continuous_lyapunov(scaled, -forcing) * np.outer(scales, scales)

    def _integrated(self, roots: np.ndarray) -> Floats:
        """The ripples of the delays never end, so they are averaged beyond an edge, which is moved out."""
        edge, last = max(4 * reach(self.matrices), 80 / self.lags.max()), None
        while edge * self.lags.max() < _MOST_PANELS:
            found = self._up_to(edge, roots)
            if last is not None and (abs(found - last) <= 20 * _TOLERANCE * _sizes(found)).all():
                return found
            edge, last = 2 * edge, found
        raise InputError(
            "the lags are too long, beside the model's rates, to integrate its spectra: shorten them"
        )

    def _up_to(self, edge: float, roots: np.ndarray) -> Floats:
        # Over these phases, every ripple of the first and second order has the mean 0.
        turns = 2 * len(self.lags) - 1
        phases = 2 * np.pi / turns * np.outer(np.arange(turns), np.arange(len(self.lags)))

        def integrand(frequencies: Floats) -> Floats:
            shares = special.erfc(11 * (frequencies / edge - 1.5))[:, None, None] / 2
            total, near, far = (
                np.zeros((len(frequencies), *self.matrices.shape[1:])),
                frequencies < 2 * edge,
                frequencies > edge,
            )
            total[near] = shares[near] * self.density(frequencies[near]).real
            total[far] += (
                (1 - shares[far]) * sum(self.density(frequencies[far], row).real for row in phases) / turns
            )
            return 2 * total

        end = _FAR * max(edge, abs(np.diag(self.matrices[0])).max())
        peaks = (
            roots.imag[:, None]
            + roots.real[:, None] * np.r_[0, 4.0 ** np.arange(12), -(4.0 ** np.arange(12))]
        )
        ripples = np.linspace(0, 2 * edge, math.ceil(edge * self.lags.max() / 3))
        cuts = np.r_[ripples, np.geomspace(2 * edge, end, 24), peaks[(peaks > 0) & (peaks < edge)]]
        return _integral(integrand, np.unique(cuts), self.matrices[0].size)


def _sizes(covariance: Floats) -> Floats:
    deviations = np.sqrt(abs(np.diag(covariance)))
    return np.outer(deviations, deviations) + 1e-30 * deviations.max() ** 2


def _integral(integrand: Callable[[Floats], Floats], cuts: Floats, entries: int) -> Floats:
    """Gauss-Legendre panels, halved until their halves agree with them. All take each round together."""

    def panels(low: Floats, high: Floats) -> Floats:
        points = (low + np.outer(1 + _NODES, high - low) / 2).T
        parts = np.array_split(points, 1 + points.size * entries // _ENTRIES_AT_A_TIME)
        values = (integrand(part.ravel()) for part in parts)
        sums = [np.tensordot(_WEIGHTS, v.reshape(-1, len(_NODES), *v.shape[1:]), (0, 1)) for v in values]
        return np.concatenate(sums) * (high - low)[:, None, None] / 2

    low, high = cuts[:-1], cuts[1:]
    coarse = panels(low, high)
    total = 0 * coarse[0]
    while 0 < len(low) < _MOST_PANELS:
        middle = (low + high) / 2
        left, right = panels(low, middle), panels(middle, high)
        allowed = _TOLERANCE * (abs(left + right) + 1e-2 * _sizes(total + coarse.sum(axis=0)))
        rough = (abs(left + right - coarse) > allowed).any(axis=(1, 2))
        total += (left + right)[~rough].sum(axis=0)
        low, high = np.r_[low[rough], middle[rough]], np.r_[middle[rough], high[rough]]
        coarse = np.concatenate([left[rough], right[rough]])
    if len(low):
        raise InputError(
            "the equilibrium is too close to losing its stability for its spectra to be integrated"
        )
    return total
