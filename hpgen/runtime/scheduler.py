"""Spreads jobs over threads, or over an executor's workers, and hands their results back in order.

Kernels run without the GIL while the calling thread waits, so it can show progress and take a Ctrl-C.
"""

import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from itertools import chain
from typing import Any, Protocol

import numpy as np

from hpgen.errors import InputError
from hpgen.native.cpu import usable_cores
from hpgen.runtime.arguments import whole_number
from hpgen.runtime.batch import Chunk
from hpgen.runtime.progress import Progress, reporter

Outputs = tuple[np.ndarray, ...]
BLOCK = 32
"""The most points that a kernel advances together; chunks are multiples of it."""

_INLINE_STEPS = 50_000
_CHUNK_STEPS = 20_000_000
_CHUNKS_PER_THREAD = 8, 64
_REMOTE_CHUNK_STEPS = 500_000_000
_REMOTE_CHUNK_BYTES = 2**24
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


class Points(Protocol):
    """A batch, or some of one."""

    size: int
    largest_chunk: int

    def chunk(self, start: int, stop: int) -> Chunk: ...


class Job:
    """A call that takes a `Control` last, with the steps that it stands for. Dask does not look inside it."""

    def __init__(self, steps: int, function: Callable[..., Any], *arguments: Any) -> None:
        self.steps, self.function, self.arguments = steps, function, arguments

    def __call__(self, control: Control | None = None) -> Any:
        return self.function(*self.arguments, control or Control.fresh())


@dataclass(frozen=True)
class Resources:
    threads: int
    executor: Any
    progress: Progress

    @classmethod
    def checked(cls, threads: int | None, executor: Any, progress: Progress) -> "Resources":
        if executor is not None and not hasattr(executor, "submit"):
            raise InputError(
                f"executor must be a concurrent.futures.Executor or a Dask Client, not {executor!r:.60}"
            )
        count = usable_cores() if threads is None else whole_number("threads", threads, 1, 4096)
        return cls(count, executor, progress)


def run_jobs(jobs: Iterable[Job], steps: int, resources: Resources, take: Callable[[Any], object]) -> None:
    """`steps` is the total. Few jobs are under way at a time, so memory does not grow with their number."""
    with reporter(resources.progress) as report:
        queue = _Queue(iter(jobs), take, lambda done: report(min(1.0, done / max(1, steps))))
        if resources.executor is not None:
            queue.on_workers(resources.executor, resources.threads)
        elif steps <= _INLINE_STEPS:
            for job in queue.jobs:
                take(job())
        else:
            queue.on_threads(resources.threads)
        report(1.0)


class _Queue:
    def __init__(
        self, jobs: Iterator[Job], take: Callable[[Any], object], report: Callable[[int], object]
    ) -> None:
        self.jobs, self.take, self.report = jobs, take, report
        self.running: deque[tuple[Job, Control]] = deque()
        self.halt, self.done = np.zeros(1, np.int32), 0

    def on_threads(self, threads: int) -> None:
        with ThreadPoolExecutor(threads) as pool:
            try:
                self._drain(pool.submit, 4 * threads)
            finally:
                self.halt[0] = 1

    def on_workers(self, executor: Any, threads: int) -> None:
        # Dask would otherwise hash each job, and take two that are alike for one.
        options = {"pure": False} if hasattr(executor, "scheduler_info") else {}
        # Threads of the caller's own pool can share its memory, and so be stopped.
        shared = isinstance(executor, ThreadPoolExecutor)
        try:
            self._drain(
                lambda job, control: executor.submit(_run, job, control if shared else None, **options),
                _IN_FLIGHT,
            )
        except BrokenExecutor:
            warnings.warn(
                "a worker died and broke the executor, so the rest runs in this process", stacklevel=1
            )
            self.jobs, self.running = chain([job for job, _ in self.running], self.jobs), deque()
            self.on_threads(threads)
        finally:
            self.halt[0] = 1

    def _drain(self, submit: Callable[[Job, Control], Any], window: int) -> None:
        futures: deque[Any] = deque()
        try:
            while True:
                while len(futures) < window and (job := next(self.jobs, None)):
                    self.running.append((job, Control.fresh(self.halt)))
                    futures.append(submit(*self.running[-1]))
                if not futures:
                    return
                self.take(self._awaited(futures[0]))
                futures.popleft()
                self.done += self.running.popleft()[0].steps
        finally:
            for future in futures:
                future.cancel()

    def _awaited(self, future: Any) -> Any:
        while True:
            self.report(self.done + sum(int(control.done[0]) for _, control in self.running))
            if future.done():
                return future.result()
            if isinstance(future, Future):
                wait([future], _POLL_SECONDS)
            else:
                # Dask's own timeout can cancel the fetch of a finished result, and then fails at random.
                time.sleep(_POLL_SECONDS / 10)


def _run(job: Job, control: Control | None) -> Any:
    return job(control)


def run_batch(work: Work, batch: Points, resources: Resources) -> Outputs:
    outputs, steps = work.allocate(batch.size), batch.size * (work.steps + 1)
    remote = resources.executor is not None
    if remote:
        wanted = max(
            32, sum(array.nbytes for array in outputs) // _REMOTE_CHUNK_BYTES, steps // _REMOTE_CHUNK_STEPS
        )
    else:
        # A thread that is alone waits for no other, and each chunk costs it a tenth of a millisecond.
        fewest, most = _CHUNKS_PER_THREAD if resources.threads > 1 else (1, _CHUNKS_PER_THREAD[1])
        share = min(max(steps // _CHUNK_STEPS // resources.threads, fewest), most)
        wanted = 1 if steps <= _INLINE_STEPS else resources.threads * share
    length = -(-min(batch.largest_chunk, -(-batch.size // wanted)) // BLOCK) * BLOCK or BLOCK

    def jobs() -> Iterator[Job]:
        for start in range(0, batch.size, length):
            chunk = batch.chunk(start, min(batch.size, start + length))
            place = None if remote else tuple(array[start : start + length] for array in outputs)
            yield Job(len(chunk.paths) * (work.steps + 1), _fill, work, chunk, start, place)

    def take(result: tuple[int, Outputs]) -> None:
        for target, part in zip(outputs, result[1], strict=True) if remote else ():
            target[result[0] : result[0] + length] = part

    run_jobs(jobs(), steps, resources, take)
    return outputs


def _fill(
    work: Work, chunk: Chunk, start: int, place: Outputs | None, control: Control
) -> tuple[int, Outputs]:
    outputs = work.allocate(len(chunk.paths)) if place is None else place
    work(chunk, outputs, control)
    return start, outputs
