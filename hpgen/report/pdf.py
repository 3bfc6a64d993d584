"""A report's PDF, by whichever TeX program is installed. Shell escape is always off."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from hpgen.errors import BuildError
from hpgen.results.storage import replacing

_QUIET = ("-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape")
# Each program's options, and how often to run it for the cross-references to settle.
_PROGRAMS = {
    "latexmk": (("-pdf", "-norc", *_QUIET), 1),
    "tectonic": (("--untrusted", "--keep-logs"), 1),
    "pdflatex": (_QUIET, 3),
}
_SECONDS = 300


def tex_program() -> str | None:
    usable = (name for name in _PROGRAMS if name != "latexmk" or shutil.which("pdflatex"))
    return next(filter(shutil.which, usable), None)


def make_pdf(tex: Path, figures: list[str]) -> str:
    """Writes the PDF beside the source, and gives TeX's log."""
    if (program := tex_program()) is None:
        raise BuildError(
            f"{tex} is written, but a PDF needs latexmk, tectonic or pdflatex: install TeX Live "
            "(apt install texlive-latex-recommended lmodern), MacTeX or MiKTeX"
        )
    options, passes = _PROGRAMS[program]
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(shutil.copy(tex, scratch))
        for name in figures:
            shutil.copy(tex.with_name(name), scratch)
        for _ in range(passes):
            log = _run([program, *options, copy.name], copy, tex)
        with replacing(tex.with_suffix(".pdf")) as partial:
            shutil.copyfile(copy.with_suffix(".pdf"), partial)
    return log


def _run(command: list[str], copy: Path, tex: Path) -> str:
    try:
        done = subprocess.run(
            command, cwd=copy.parent, stdin=subprocess.DEVNULL, capture_output=True, timeout=_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise BuildError(f"{command[0]} did not finish {tex}: {error}") from error
    written = copy.with_suffix(".log")
    log = (written.read_bytes() if written.exists() else done.stdout + done.stderr).decode(errors="replace")
    if done.returncode or not copy.with_suffix(".pdf").exists():
        lines = log.splitlines()
        first = next((k for k, line in enumerate(lines) if line.startswith("!")), max(0, len(lines) - 8))
        raise BuildError(f"{command[0]} failed on {tex}:\n" + "\n".join(lines[first : first + 8]))
    return log
