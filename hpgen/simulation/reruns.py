"""Small runs of a few chosen points, by which a finished run is checked."""

from dataclasses import replace
from typing import Any

import numpy as np

from hpgen.runtime.arguments import Floats
from hpgen.runtime.batch import Batch, Chunk
from hpgen.runtime.scheduler import Control, Job, Outputs, Resources, run_jobs
from hpgen.runtime.stepping import Stepping

_UNINTERRUPTED_STEPS = 5_000_000


def some_of(chunk: Chunk, rows: np.ndarray) -> Chunk:
    return Chunk(chunk.parameters.take(rows, axis=0), chunk.initial.take(rows, axis=0), chunk.paths[rows])


def points_of(batch: Batch, points: np.ndarray) -> Chunk:
    """By their places in the flattened batch, paths included."""
    return batch.at(*np.divmod(points.astype(np.int64), batch.paths or 1))


def uneven(count: int) -> Floats:
    """Factors between 1/2 and 1 that share no symmetry with a model: multiples of the golden ratio."""
    return 0.5 + np.arange(1, count + 1) * 0.6180339887498949 % 1 / 2


def extremes(batch: Batch, most: int) -> list[int]:
    """The places in the flattened grid of its two ends, and of the least and greatest of each swept value."""
    places = [batch.size // (batch.paths or 1) - 1, 0]
    for values in (*batch.params.values(), *batch.initial.values()):
        if values.size > 1:
            shape = (1,) * (len(batch.grid) - values.ndim) + values.shape
            for place in (values.argmax(), values.argmin()):
                places.append(int(np.ravel_multi_index(np.unravel_index(place, shape), batch.grid)))
    return list(dict.fromkeys(places))[:most]


def with_step(stepping: Stepping, dt: float) -> Stepping:
    return replace(stepping, scheme=replace(stepping.scheme, dt=dt))


def rerun(stepping: Stepping, chunk: Chunk, steps: int, every: int, **more: Any) -> Outputs:
    """The samples, shaped (points, variables, times), and the raw status."""
    stepping = replace(stepping, steps=steps, transient=0, every=every)
    outputs = stepping.allocate(len(chunk.paths))

    def run(control: Control) -> None:
        stepping(replace(chunk, initial=np.ascontiguousarray(chunk.initial)), outputs, control, **more)

    # A long run goes to a thread, so that Ctrl-C can end it.
    if (work := steps * max(8, len(chunk.paths))) <= _UNINTERRUPTED_STEPS:
        run(Control.fresh())
    else:
        run_jobs([Job(work, run)], work, Resources(1, None, False), lambda _: None)
    return outputs
