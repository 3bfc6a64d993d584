"""The times that a model's own equations single out, such as the ends of a pulse."""

import numpy as np

from hpgen.runtime.arguments import Floats
from hpgen.runtime.batch import Chunk
from hpgen.runtime.kernels import Kernels
from hpgen.runtime.pointwise import call


def landmarks(kernels: Kernels, chunk: Chunk) -> tuple[Floats, Floats]:
    """For each point, a row of times, and one of the spacings at which they recur, or 0."""
    count = len(chunk.paths)
    found = np.empty((count, kernels.description.landmarks, 2))
    if found.size:
        library = kernels.library("landmarks")
        call(library, "landmarks", np.zeros(count), chunk.initial, None, chunk.parameters, found)
        found[~np.isfinite(found).all(axis=2)] = -np.inf, 0
    return found[..., 0], abs(found[..., 1])
