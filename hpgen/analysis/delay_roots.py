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
_KEPT = 10


def rightmost_roots(matrices: Floats, lags: Floats) -> np.ndarray:
    """Every root that is not in the left half-plane, and the next few. `lags` starts with that of J, 0."""
    size, longest = matrices.shape[1], lags.max()
    nodes = math.ceil(0.75 * _reach(matrices) * longest) + _SPARE_NODES
    delayed = np.flatnonzero(matrices[1:].any(axis=(0, 1)))
    if size + nodes * len(delayed) > _LARGEST_MATRIX:
        raise InputError(
            f"the lag {longest:g} is too long, beside the model's rates, to resolve its roots: shorten it"
        )
    guesses = np.linalg.eigvals(_generator(matrices, lags, delayed, nodes))
    guesses = guesses[(guesses.imag >= 0) & (guesses.real * longest > -600)]
    roots: list[complex] = []
    with np.errstate(all="ignore"):
        for guess in guesses[np.argsort(-guesses.real)]:
            if len(roots) >= max(_KEPT, size) and guess.real < -1e-6 * abs(guess):
                break
            if (root := _polished(matrices, lags, complex(guess))) is not None:
                roots += [root, root.conjugate()] if guess.imag else [complex(root.real)]
    return np.array(roots)


def _reach(matrices: Floats) -> float:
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


def _polished(matrices: Floats, lags: Floats, guess: complex) -> complex | None:
    """None for an eigenvalue of the collocation that is no root."""
    root, identity, scale = guess, np.eye(matrices.shape[1]), abs(guess) + 1 / lags.max()
    for _ in range(40):
        terms = matrices * np.exp(-root * lags)[:, None, None]
        try:
            slope = np.linalg.solve(
                root * identity - terms.sum(axis=0), identity + np.tensordot(lags, terms, 1)
            )
        except np.linalg.LinAlgError:
            return root
        root -= (step := 1 / np.trace(slope))
        if not abs(root - guess) <= 1e-3 * scale:
            return None
        if abs(step) <= 1e-14 * scale:
            break
    return complex(root)
