"""Finding a C compiler that works, and the flags that it takes, and running it."""

import importlib.util
import json
import os
import shlex
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from hpgen.errors import BuildError
from hpgen.native.cache import cache_folder, cached_file, digest
from hpgen.native.cpu import available_sets, instruction_set, vector_flags

# Never -ffast-math: it removes the checks for NaN. Contraction is off because the source fuses explicitly.
_WISHES = ("-O2", "-ffp-contract=off", "-fno-math-errno", "-fPIC")
_ZIG_PROCESSORS = {"avx512": "x86_64_v4", "avx2": "x86_64_v3", "sse2": "x86_64"}
_PROBE = """#include <math.h>
#include <stdlib.h>
typedef double pair __attribute__((vector_size(16)));
double probe(double x) { pair twice = {x, x}; return sqrt((twice * twice)[1]); }
"""
_SHOWN_LINES = 30
_ADVICE = "pip install 'hpgen[compiler]', or install gcc or clang"


@dataclass(frozen=True)
class Program:
    words: tuple[str, ...]

    @property
    def is_zig(self) -> bool:
        return Path(self.words[0]).stem == "zig"

    @property
    def identity(self) -> tuple[object, ...]:
        """Changes when the compiler does; found without starting it, as ccache does."""
        file = os.stat(self.words[0])
        return os.path.realpath(self.words[0]), file.st_size, file.st_mtime_ns, self.words[1:]

    def complaint(self, flags: Sequence[str], source: Path, library: Path) -> str:
        """Compiles, and gives the command with its output if that fails."""
        import subprocess

        command = [*self.words, *flags, source.name, "-o", library.name, "-lm"]
        own = {"ZIG_GLOBAL_CACHE_DIR": str(cache_folder() / "zig")} if self.is_zig else {}
        library.unlink(missing_ok=True)
        try:
            done = subprocess.run(
                command,
                cwd=source.parent,
                env=own | dict(os.environ),
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
            )
        except OSError as error:
            return f"cannot run {command[0]} ({error.strerror})"
        lines = (done.stderr + done.stdout).splitlines()[:_SHOWN_LINES]
        return "\n".join([shlex.join(command), *lines]) if done.returncode or not library.exists() else ""


@dataclass(frozen=True)
class Compiler:
    program: Program
    flags: tuple[str, ...]
    instructions: str
    """The widest set that both the processor and the compiler have."""

    def run(self, source: Path, library: Path, *options: str) -> None:
        if complaint := self.program.complaint([*self.flags, *options], source, library):
            raise BuildError(f"the C compiler failed in {source.parent}:\n{complaint}")


class _Unfit(Exception):
    """A program cannot build even the probe."""


def find_compiler() -> Compiler:
    """The first that works of CC alone if it is set, and otherwise of cc, gcc, clang and ziglang."""
    complaints, widest = [], instruction_set()
    for program in _programs():
        name = f"compiler_{digest(program.identity, widest, _WISHES, _PROBE)}.json"
        try:
            flags, instructions = json.loads(
                cached_file(name, partial(_probed, program, widest)).read_bytes()
            )
        except _Unfit as unfit:
            complaints.append(f"{program.words[0]} cannot build a C library: {_ADVICE}. It says:\n{unfit}")
        else:
            return Compiler(program, (*flags, *_words("HPGEN_CFLAGS")), instructions)
    raise BuildError(complaints[0] if complaints else f"no C compiler was found: {_ADVICE}")


def _words(variable: str) -> list[str]:
    text = os.environ.get(variable, "")
    try:
        return [word.strip('"') for word in shlex.split(text, posix=os.name == "posix")]
    except ValueError as error:
        raise BuildError(f"cannot read {variable}={text} ({error}): check its quotes") from None


def _programs() -> Iterator[Program]:
    if chosen := os.environ.get("CC", "").strip():
        # A path may hold spaces without quotes.
        first, *rest = [chosen] if shutil.which(chosen) else _words("CC")
        if (path := shutil.which(first)) is None:
            raise BuildError(f"CC is {first}, which was not found: correct it, or unset it")
        yield Program((os.path.abspath(path), *rest))
        return
    for path in filter(None, map(shutil.which, ("cc", "gcc", "clang"))):
        yield Program((os.path.abspath(path),))
    package = importlib.util.find_spec("ziglang")
    if package and package.origin and (path := shutil.which("zig", path=os.path.dirname(package.origin))):
        yield Program((path, "cc"))


def _probed(program: Program, widest: str) -> bytes:
    """The flags that it takes and the instruction set that they give, as JSON. One try is the usual case."""
    linking = ["-shared", *["-undefined", "dynamic_lookup"] * (sys.platform == "darwin")]
    sets = available_sets()[available_sets().index(widest) :]

    def vectors(name: str) -> list[str]:
        # Zig builds for the processor that it runs on unless told, and a cache may be shared.
        return [f"-mcpu={_ZIG_PROCESSORS.get(name, 'baseline')}"] if program.is_zig else [*vector_flags(name)]

    with tempfile.TemporaryDirectory(dir=cache_folder()) as folder:
        (source := Path(folder, "probe.c")).write_text(_PROBE)

        def refuses(*flags: str) -> str:
            return program.complaint([*linking, *flags], source, source.with_name("probe.so"))

        flags, chosen = [*_WISHES, *vectors(widest)], widest
        if refuses(*flags):
            if complaint := refuses():
                raise _Unfit(complaint)
            flags = [flag for flag in _WISHES if not refuses(flag)]
            chosen = next((name for name in sets if not refuses(*flags, *vectors(name))), "")
            flags, chosen = flags + vectors(chosen) * bool(chosen), chosen or sets[-1]
    return json.dumps([[*flags, *linking], chosen]).encode()
