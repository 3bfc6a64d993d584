"""Replacing a folder so that neither a crash nor another process finds it half written."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from hpgen.native.cache import digest, locked

_HERE, _EXCHANGE = -100, 2
"""Linux's AT_FDCWD and RENAME_EXCHANGE."""


@contextmanager
def alone_in(parent: Path) -> Iterator[None]:
    """Locks the folder itself where the system can, and otherwise a file in the cache."""
    parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as held:
        try:
            import fcntl

            held.callback(os.close, handle := os.open(parent, os.O_RDONLY))
            fcntl.flock(handle, fcntl.LOCK_EX)
        except (ImportError, OSError):
            held.enter_context(locked("package_" + digest(str(parent))))
        yield


def exchanged(first: Path, second: Path) -> bool:
    """Swaps two folders in one step, if the system and its file system can."""
    if sys.platform == "linux":
        import ctypes

        with suppress(AttributeError, OSError):
            return not ctypes.CDLL(None).renameat2(_HERE, bytes(first), _HERE, bytes(second), _EXCHANGE)
    return False
