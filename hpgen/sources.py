"""The text generated from one spec. Each piece is written when first needed, and then kept in the cache.

sympy is imported only to write a piece, so a spec that was seen before opens without it.
"""

import hashlib
import json
from collections.abc import Callable
from dataclasses import asdict
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hpgen.native.cache import cached_file, digest
from hpgen.runtime.description import Description
from hpgen.spec_text import SpecText

if TYPE_CHECKING:
    from hpgen.codegen.c_source import CSource
    from hpgen.derive.derivation import Derivation
    from hpgen.model import Model
    from hpgen.spec import Spec


@cache
def _generator_fingerprint() -> str:
    """Any change to hpgen's own files must outdate the text that it wrote before."""
    root, content = Path(__file__).parent, hashlib.sha256()
    for path in sorted(root.rglob("*")):
        if path.suffix in (".py", ".j2", ".h"):
            content.update(path.read_bytes())
    return content.hexdigest()


class Sources:
    def __init__(
        self, text: SpecText, known: dict[str, Any] | None = None, packaged: dict[str, str] | None = None
    ) -> None:
        """`packaged` are the C files of a generated package."""
        self.text, self._known, self._packaged = text, dict(known or {}), packaged or {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Sources, (self.text, self._known, self._packaged)

    @cached_property
    def spec(self) -> "Spec":
        from hpgen.spec import read_spec

        return read_spec(self.text)

    @cached_property
    def derivation(self) -> "Derivation":
        spec = self.spec  # A bad one is refused before the algebra is imported.
        from hpgen.derive.derivation import Derivation

        return Derivation(spec)

    @cached_property
    def _c_source(self) -> "CSource":
        from hpgen.codegen.c_source import CSource

        return CSource(self.spec)

    def _piece(self, name: str, write: Callable[[], Any]) -> Any:
        if name not in self._known:
            key = digest(_generator_fingerprint(), self.text.text, self.text.default_name, name)
            path = cached_file(f"text_{key}.json", lambda: json.dumps(write()).encode())
            self._known[name] = json.loads(path.read_bytes())
        return self._known[name]

    def description(self) -> Description:
        def write() -> dict[str, Any]:
            spec = self.spec
            from hpgen.codegen.describe import describe

            return asdict(describe(spec))

        return Description.from_json(self._piece("description", write))

    def idle_noise(self) -> list[str]:
        """The sources that are declared, and stand in no equation."""

        def write() -> list[str]:
            used = set().union(*(equation.free_symbols for equation in self.spec.equations))
            return [source.name for source in self.spec.noise if source not in used]

        return self._piece("idle noise", write)

    def c_files(self, units: tuple[str, ...]) -> dict[str, str]:
        """The headers and these units, by path within the generated package."""
        # A package's own text may be of an older hpgen, so it is never mixed with new text.
        names = [f"{unit}.c" for unit in units]
        if all(name in self._packaged for name in names):
            return {
                name: text for name, text in self._packaged.items() if name in names or name.endswith(".h")
            }
        files = dict(self._piece("headers", lambda: self._c_source.headers()))
        if any("_" in unit for unit in units):
            files |= self._piece("observers", lambda: self._c_source.observers())
        return files | {f"{unit}.c": self._unit(unit) for unit in units}

    def _unit(self, unit: str) -> str:
        return self._piece(f"{unit}.c", lambda: self._c_source.unit(unit))

    def python_module(self) -> str:
        def write() -> str:
            from hpgen.codegen.python_source import python_module

            return python_module(self.spec, self.description())

        return self._piece("module", write)

    def report(self, model: "Model") -> tuple[str, dict[str, bytes]]:
        """The LaTeX, and the figures by the names that it gives them."""

        def write() -> tuple[str, dict[str, str]]:
            from hpgen.report.whole import Report

            report = Report(model)
            return report.tex(), {name: content.hex() for name, content in report.figures().items()}

        tex, figures = self._piece("report", write)
        return tex, {name: bytes.fromhex(content) for name, content in figures.items()}

    def derivation_text(self) -> str:
        return self._piece("derivation", lambda: str(self.derivation))
