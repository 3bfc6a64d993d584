"""Spreads a batch over threads, or over an executor's workers, in chunks.

Kernels run without the GIL while the calling thread waits, so it can show progress and take a Ctrl-C.
"""

import queue
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from hpgen.errors import InputError
from hpgen.native.cpu import usable_cores
from hpgen.runtime.arguments import whole_number
from hpgen.runtime.batch import Batch, Chunk
from hpgen.runtime.progress import Progress, reporter

Outputs = tuple[np.ndarray, ...]
BLOCK = 32
"""The most points that a kernel advances together; chunks are multiples of it."""

_INLINE_STEPS = 50_000
_CHUNKS_PER_THREAD = 8
_REMOTE_CHUNK_STEPS = 500_000_000
_REMOTE_CHUNK_BYTES = 2**26
_IN_FLIGHT = 256
_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class Control:
    """Memory that a running kernel shares with its caller."""

    stop: np.ndarray
    done: np.ndarray

    @classmethod
    def fresh(cls, stop: np.ndarray | None = None) -> "Control":
        # The counter has a cache line to itself, so that threads do not slow each other.
        return cls(np.zeros(1, np.int32) if stop is None else stop, np.zeros(17, np.int64)[8:9])


class Work(Protocol):
    """What is to be done to each point. It pickles, for other processes."""

    @property
    def steps(self) -> int: ...

    def allocate(self, points: int) -> Outputs:
        """Arrays whose first axis is the points."""

    def __call__(self, chunk: Chunk, outputs: Outputs, control: Control) -> None: ...


@dataclass(frozen=True)
class Resources:
    threads: int
    executor: Executor | None
    progress: Progress

    @classmethod
    def checked(cls, threads: int | None, executor: Executor | None, progress: Progress) -> "Resources":
        if executor is not None and not hasattr(executor, "submit"):
            raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r:.60}")
        return cls(
            usable_cores() if threads is None else whole_number("threads", threads, 1, 4096),
            executor,
            progress,
        )


def run_batch(work: Work, batch: Batch, resources: Resources) -> Outputs:
    outputs = work.allocate(batch.size)
    with reporter(resources.progress) as report:
        if resources.executor is not None:
            _run_remote(work, batch, outputs, resources.executor, report)
        elif batch.size * (work.steps + 1) <= _INLINE_STEPS:
            for start, stop in _spans(batch, 1):
                work(batch.chunk(start, stop), _part(outputs, start, stop), Control.fresh())
        else:
            _run_threads(work, batch, outputs, resources.threads, report)
        report(1.0)
    return outputs


def _spans(batch: Batch, wanted: int) -> Iterator[tuple[int, int]]:
    length = -(-min(batch.largest_chunk, -(-batch.size // wanted)) // BLOCK) * BLOCK or BLOCK
    return ((start, min(batch.size, start + length)) for start in range(0, batch.size, length))


def _part(outputs: Outputs, start: int, stop: int) -> Outputs:
    return tuple(array[start:stop] for array in outputs)


def _run_threads(
    work: Work, batch: Batch, outputs: Outputs, threads: int, report: Callable[[float], object]
) -> None:
    spans = list(_spans(batch, threads * _CHUNKS_PER_THREAD))
    pending, halt = iter(spans), np.zeros(1, np.int32)
    controls = [Control.fresh(halt) for _ in range(min(threads, len(spans)))]
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def drain(control: Control) -> None:
        for start, stop in pending:
            if halt[0]:
                return
            work(batch.chunk(start, stop), _part(outputs, start, stop), control)

    def share_done() -> float:
        return sum(int(control.done[0]) for control in controls) / max(1, batch.size * work.steps)

    with ThreadPoolExecutor(len(controls)) as pool:
        try:
            for control in controls:
                pool.submit(drain, control).add_done_callback(finished.put)
            for _ in controls:
                _next_finished(finished, lambda: report(share_done())).result()
        finally:
            halt[0] = 1


def _next_finished(finished: queue.SimpleQueue[Any], meanwhile: Callable[[], object]) -> Any:
    while True:
        try:
            return finished.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            meanwhile()


def _run_chunk(work: Work, chunk: Chunk) -> Outputs:
    outputs = work.allocate(len(chunk.paths))
    work(chunk, outputs, Control.fresh())
    return outputs


def _run_remote(
    work: Work, batch: Batch, outputs: Outputs, executor: Executor, report: Callable[[float], object]
) -> None:
    by_size = sum(array.nbytes for array in outputs) // _REMOTE_CHUNK_BYTES
    spans = list(_spans(batch, max(32, by_size, batch.size * work.steps // _REMOTE_CHUNK_STEPS)))
    pending = iter(spans)
    running: dict[Any, tuple[int, int]] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    try:
        for count in range(len(spans)):
            while len(running) < _IN_FLIGHT and (span := next(pending, None)):
                future = executor.submit(_run_chunk, work, batch.chunk(*span))
                running[future] = span
                future.add_done_callback(finished.put)
            report(count / len(spans))
            future = _next_finished(finished, lambda: None)
            for target, result in zip(_part(outputs, *running.pop(future)), future.result(), strict=True):
                target[...] = result
    finally:
        for future in running:
            future.cancel()
