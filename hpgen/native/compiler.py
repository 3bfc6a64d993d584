"""Finding the C compiler and running it."""

import os
import shlex
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

from hpgen.errors import BuildError
from hpgen.native.cpu import instruction_set, vector_flags

# Never -ffast-math: it removes the checks for NaN. Contraction is off because the source fuses explicitly.
_FLAGS = ("-O2", "-ffp-contract=off", "-fno-math-errno", "-fPIC", "-shared")
_SHOWN_LINES = 30


@dataclass(frozen=True)
class Compiler:
    command: tuple[str, ...]
    """The program and all of its flags."""
    identity: tuple[object, ...]
    """Changes when the compiler does; found without starting it, as ccache does."""

    def run(self, source: Path, library: Path, *options: str) -> None:
        import subprocess

        command = [*self.command, *options, source.name, "-o", library.name, "-lm"]
        try:
            done = subprocess.run(
                command, cwd=source.parent, capture_output=True, text=True, errors="replace"
            )
        except OSError as error:
            raise BuildError(
                f"cannot run {command[0]} ({error.strerror}): set CC to a working compiler"
            ) from error
        if done.returncode or not library.exists():
            output = "\n".join((done.stderr + done.stdout).splitlines()[:_SHOWN_LINES])
            raise BuildError(f"the C compiler failed in {source.parent}:\n{shlex.join(command)}\n{output}")


def find_compiler() -> Compiler:
    chosen = shlex.split(os.environ.get("CC", ""), posix=os.name == "posix")
    program = next(filter(None, map(shutil.which, chosen[:1] or ("cc", "gcc", "clang"))), None)
    if program is None:
        missing = f"CC is {chosen[0]}, which was not found" if chosen else "no C compiler was found"
        raise BuildError(f"{missing}: install gcc or clang (apt install gcc, or xcode-select --install)")
    linking = ("-undefined", "dynamic_lookup") if sys.platform == "darwin" else ()
    extra = shlex.split(os.environ.get("HPGEN_CFLAGS", ""))
    command = (
        os.path.abspath(program),
        *chosen[1:],
        *_FLAGS,
        *vector_flags(instruction_set()),
        *linking,
        *extra,
    )
    file = os.stat(program)
    return Compiler(command, (os.path.realpath(program), file.st_size, file.st_mtime_ns))
