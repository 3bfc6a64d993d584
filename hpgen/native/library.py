"""A recipe of C files to a loaded library."""

import importlib.machinery
import importlib.util
import os
import platform
import shutil
import sysconfig
import tempfile
import threading
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from hpgen.errors import BuildError
from hpgen.native.cache import cache_folder, cached_file, digest
from hpgen.native.compiler import Compiler, find_compiler
from hpgen.native.cpu import instruction_set


@dataclass(frozen=True)
class Library:
    ffi: Any
    lib: Any


@dataclass(frozen=True)
class Recipe:
    """All that a process needs to compile a library for its own processor."""

    files: dict[str, str]
    """Every `.c` file among them is compiled."""
    declarations: str

    @cached_property
    def library(self) -> Library:
        return _load(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Recipe, (self.files, self.declarations)


_loaded: dict[str, Library] = {}
_loading = threading.Lock()


def _load(recipe: Recipe) -> Library:
    import _cffi_backend

    compiler = find_compiler()
    suffix = importlib.machinery.EXTENSION_SUFFIXES[0]
    machine = platform.machine(), instruction_set(), platform.libc_ver(), suffix, _cffi_backend.__version__
    headers = binding_headers(compiler)
    name = "hpgen_" + digest(
        recipe.files, recipe.declarations, compiler.flags, compiler.program.identity, machine, bool(headers)
    )
    if name not in _loaded:
        path = cached_file(name + suffix, lambda: _compile(recipe, compiler, name, headers))
        with _loading:
            if name not in _loaded:
                try:
                    _loaded[name] = _import(name, path) if headers else _open_plain(recipe, path)
                except (ImportError, OSError) as error:
                    advice = "set HPGEN_CACHE to a folder where programs may run, or check CC"
                    raise BuildError(f"cannot open the compiled model ({error}): {advice}") from error
    return _loaded[name]


def binding_headers(compiler: Compiler) -> list[str]:
    """Those for compiled bindings; none if cffi is to open the plain library."""
    return [] if compiler.program.is_zig else python_headers()


def python_headers() -> list[str]:
    folders = list(dict.fromkeys(sysconfig.get_path(key) for key in ("include", "platinclude")))
    # On Windows, compiled bindings would have to be linked with Python's own library.
    return folders if Path(folders[0], "Python.h").exists() and os.name == "posix" else []


def _compile(recipe: Recipe, compiler: Compiler, name: str, headers: list[str]) -> bytes:
    """The folder is removed only on success, so that a failure can be looked into."""
    folder = Path(tempfile.mkdtemp(prefix="build-", dir=cache_folder()))
    for path, text in recipe.files.items():
        (folder / path).parent.mkdir(exist_ok=True)
        (folder / path).write_text(text, "utf-8")
    source = "".join(f'#include "{path}"\n' for path in recipe.files if path.endswith(".c"))
    (folder / f"{name}.c").write_text(_with_bindings(recipe, name, source) if headers else source, "utf-8")
    compiler.run(folder / f"{name}.c", folder / "library.so", *(f"-I{path}" for path in headers))
    content = (folder / "library.so").read_bytes()
    shutil.rmtree(folder, ignore_errors=True)
    return content


def _with_bindings(recipe: Recipe, name: str, source: str) -> str:
    import io

    from cffi import FFI, recompiler

    builder, text = FFI(), io.StringIO()
    builder.cdef(recipe.declarations)
    builder.set_source(name, source)
    # FFI.emit_c_code does the same, but prints to standard output, where a table may be going.
    recompiler.make_c_source(builder, name, source, text)
    return text.getvalue()


def _import(name: str, path: Path) -> Library:
    loader = importlib.machinery.ExtensionFileLoader(name, str(path))
    module = importlib.util.module_from_spec(importlib.machinery.ModuleSpec(name, loader, origin=str(path)))
    loader.exec_module(module)
    return Library(module.ffi, module.lib)


def _open_plain(recipe: Recipe, path: Path) -> Library:
    """Without Python's headers there are no compiled bindings, and cffi calls through libffi."""
    from cffi import FFI

    ffi = FFI()
    ffi.cdef(recipe.declarations)
    return Library(ffi, ffi.dlopen(str(path)))
