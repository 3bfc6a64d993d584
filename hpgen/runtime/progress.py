"""Progress of long work, on a terminal, in a notebook, or through the user's own function."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from hpgen.errors import InputError

Progress = bool | Callable[[float], object] | None
_QUIET_SECONDS = 1.0


@contextmanager
def reporter(progress: Progress) -> Iterator[Callable[[float], object]]:
    """A function to call with the share that is done. Unasked, a bar shows only once the work proves long."""
    if callable(progress):
        yield progress
        return
    if progress not in (None, True, False):
        raise InputError(f"progress must be True, False, None or a function, not {progress!r:.60}")
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    show_at = time.monotonic() + (0 if progress else _QUIET_SECONDS)
    bars: list[Callable[[float], object]] = []

    with ExitStack() as stack:

        def report(share: float) -> None:
            if not bars and (progress or (progress is None and watched)) and time.monotonic() >= show_at:
                bars.append(stack.enter_context(_bar(transient=not progress)))
            for bar in bars:
                bar(share)

        yield report


@contextmanager
def _bar(transient: bool) -> Iterator[Callable[[float], object]]:
    import rich.console
    import rich.progress

    with rich.progress.Progress(console=rich.console.Console(stderr=True), transient=transient) as bar:
        task = bar.add_task("Running", total=1.0)
        yield lambda share: bar.update(task, completed=share)
