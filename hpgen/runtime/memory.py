"""Refusing work that cannot fit, before it starts."""

import math
import os
import sys
from contextlib import suppress
from pathlib import Path

from hpgen.errors import InputError

_ALWAYS_FITS = 2**26


def total_bytes() -> float:
    """The machine's memory, or the container's or cluster job's if that is less."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    if sys.platform == "win32":
        import ctypes

        kilobytes = ctypes.c_ulonglong()
        if ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes)):
            limits.append(1024 * kilobytes.value)
    for path in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits)


def require_room(what: str, size: float, advice: str) -> None:
    if size > _ALWAYS_FITS and size > 0.9 * (total := total_bytes()):
        raise InputError(
            f"{what} would take {size / 1e9:,.1f} GB, and there are {total / 1e9:,.1f} GB: {advice}"
        )
