"""The vector instructions that this processor has."""

import os
import platform

from hpgen.errors import BuildError, suggest

# Widest first: the name, the features that it needs, and the compiler's flags.
_X86 = {
    "avx512": (
        ("AVX512F", "AVX512DQ", "AVX512VL", "FMA3"),
        ("-mavx512f", "-mavx512dq", "-mavx512vl", "-mfma"),
    ),
    "avx2": (("AVX2", "FMA3"), ("-mavx2", "-mfma")),
    "sse2": ((), ("-msse2",)),
}
LANES = {"avx512": 8, "avx2": 4, "sse2": 2, "neon": 2, "generic": 2}


def available_sets() -> list[str]:
    machine = platform.machine().lower()
    if machine not in ("x86_64", "amd64"):
        return ["neon" if machine in ("aarch64", "arm64") else "generic"]
    # numpy has asked the processor and the operating system already, on every platform.
    from numpy._core._multiarray_umath import __cpu_features__ as features

    return [name for name, (needs, _) in _X86.items() if all(map(features.get, needs))]


def instruction_set() -> str:
    """The widest set, unless HPGEN_SIMD names a narrower one."""
    available = available_sets()
    chosen = os.environ.get("HPGEN_SIMD", "").lower() or available[0]
    if chosen not in available:
        raise BuildError(f"HPGEN_SIMD={chosen} does not run on this processor: {suggest('', available)}")
    return chosen


def vector_flags(name: str) -> tuple[str, ...]:
    return _X86[name][1] if name in _X86 else ()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
