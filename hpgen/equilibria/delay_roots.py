"""The rightmost roots of det(s I - J - sum K exp(-s lag)) = 0.

They start as eigenvalues of the generator, collocated at Chebyshev points (Breda, Maset and Vermiglio 2005),
and are then polished by Newton's method on the determinant.
"""

import math

import numpy as np

from hpgen.errors import InputError
from hpgen.runtime.arguments import Floats

_SPARE_NODES = 20
_LARGEST_MATRIX = 3000
_KEPT, _KEPT_STABLE = 10, 4


def rightmost_roots(matrices: Floats, lags: Floats) -> np.ndarray:
    """Every root that is not in the left half-plane, and the next few. `lags` starts with that of J, 0."""
    size, longest = matrices.shape[1], lags.max()
    nodes = math.ceil(0.75 * reach(matrices) * longest) + _SPARE_NODES
    delayed = np.flatnonzero(matrices[1:].any(axis=(0, 1)))
    if size + nodes * len(delayed) > _LARGEST_MATRIX:
        raise InputError(
            f"the lag {longest:g} is too long, beside the model's rates, to resolve its roots: shorten it"
        )
    guesses = np.linalg.eigvals(_generator(matrices, lags, delayed, nodes))
    guesses = guesses[(guesses.imag >= 0) & (guesses.real * longest > -600)]
    guesses = guesses[np.argsort(-guesses.real)]
    # Each guess stands for itself and its conjugate.
    before = np.cumsum(1 + (guesses.imag > 0)) - 1 - (guesses.imag > 0)
    outside = (1 + (guesses.imag > 0))[guesses.real >= -1e-6 * abs(guesses)].sum()
    guesses = guesses[before < max(_KEPT, size, outside + _KEPT_STABLE)]
    with np.errstate(all="ignore"):
        roots = _polished(matrices, lags, guesses.astype(complex))
    roots, paired = np.where(guesses.imag, roots, roots.real), (guesses.imag > 0)
    roots = np.r_[roots, roots[paired].conj()]
    return roots[np.isfinite(roots)]


def reach(matrices: Floats) -> float:
    """No root with Re s >= 0 is larger, by the Perron root of the entries' sizes."""
    damping = np.maximum(-np.diag(matrices[0]), 0)
    sizes = abs(matrices[0] + np.diag(damping)) + abs(matrices[1:]).sum(axis=0)
    radius = abs(np.linalg.eigvals(sizes)).max()
    for _ in range(60):
        if not radius or abs(np.linalg.eigvals(sizes / np.hypot(0.8 * radius, damping)[:, None])).max() >= 1:
            break
        radius *= 0.8
    return radius


def _generator(matrices: Floats, lags: Floats, delayed: np.ndarray, nodes: int) -> Floats:
    """On the present state, and the past of the delayed variables at each further node."""
    size, count = matrices.shape[1], len(delayed)
    times = lags.max() * (np.cos(np.pi * np.arange(nodes + 1) / nodes) - 1) / 2
    weights = (-1.0) ** np.arange(nodes + 1) * np.r_[0.5, np.ones(nodes - 1), 0.5]
    gaps = times[:, None] - times + np.eye(nodes + 1)
    slopes = weights / weights[:, None] / gaps
    slopes -= np.diag(slopes.sum(axis=1))
    generator = np.zeros((size + nodes * count,) * 2)
    past = np.r_[delayed, size : len(generator)]
    generator[:size, :size] = matrices[0]
    for matrix, lag in zip(matrices[1:], lags[1:], strict=True):
        offsets = -lag - times
        shares = (offsets == 0) * 1.0 if (offsets == 0).any() else weights / offsets
        generator[:size, past] += np.kron(shares / shares.sum(), matrix[:, delayed])
    generator[size:, past] = np.kron(slopes[1:], np.eye(count))
    return generator


def _polished(matrices: Floats, lags: Floats, guesses: np.ndarray) -> np.ndarray:
    """NaN for an eigenvalue of the collocation that is no root."""
    roots, identity, scales = guesses.copy(), np.eye(matrices.shape[1]), abs(guesses) + 1 / lags.max()
    going = np.arange(len(roots))
    for _ in range(40):
        factors = np.exp(-np.outer(roots[going], lags))
        whole = roots[going, None, None] * identity - np.tensordot(factors, matrices, 1)
        regular = np.linalg.slogdet(whole)[0] != 0
        slopes = identity + np.tensordot(factors[regular] * lags, matrices, 1)
        steps = 1 / np.trace(np.linalg.solve(whole[regular], slopes), axis1=1, axis2=2)
        going = going[regular]
        roots[going] -= np.where(np.isfinite(steps), steps, 0)
        roots[~(abs(roots - guesses) <= 1e-3 * scales)] = np.nan
        if not len(going := going[(abs(steps) > 1e-14 * scales[going]) & np.isfinite(roots[going])]):
            break
    return roots
