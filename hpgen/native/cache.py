"""Files that are made once and shared between processes: locked by the OS, published by rename."""

import hashlib
import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hpgen.errors import BuildError


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def cache_folder() -> Path:
    if chosen := os.environ.get("HPGEN_CACHE"):
        return Path(chosen).expanduser().absolute()
    from platformdirs import user_cache_path

    return user_cache_path("hpgen")


def cache_bytes() -> int:
    """Other processes may add and remove files meanwhile."""
    size = 0
    for folder, _, names in os.walk(cache_folder()):
        for name in names:
            with suppress(OSError):
                size += Path(folder, name).stat().st_size
    return size


@contextmanager
def locked(name: str) -> Iterator[None]:
    """The system frees the lock when its holder dies, so a killed build blocks nobody."""
    from filelock import FileLock

    with FileLock(cache_folder() / "locks" / f"{name}.lock"):
        yield


def cached_file(name: str, make: Callable[[], bytes]) -> Path:
    """The cache's file of this name, made first if it is missing or damaged."""
    path = cache_folder() / name
    if _is_whole(path):
        return path
    try:
        with locked(name):
            if not _is_whole(path):
                content = make()
                _publish(path, content)
                _publish(_checksum_path(path), hashlib.sha256(content).hexdigest().encode())
    except OSError as error:
        raise _refusal(error) from error
    return path


def _refusal(error: OSError) -> BuildError:
    advice = "set HPGEN_CACHE to a folder that you can write to, with room"
    return BuildError(f"cannot write to the cache {cache_folder()} ({error.strerror}): {advice}")


def require_writable() -> None:
    try:
        with locked("trial"):
            _publish(trial := cache_folder() / "trial", bytes(2**20))
            trial.unlink()
    except OSError as error:
        raise _refusal(error) from error


def _checksum_path(path: Path) -> Path:
    return path.with_name(path.name + ".sha256")


def _is_whole(path: Path) -> bool:
    # Loading a truncated library would crash the process.
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest().encode() == _checksum_path(path).read_bytes()
    except OSError:
        return False


def _publish(path: Path, content: bytes) -> None:
    partial = path.with_name(f"{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
