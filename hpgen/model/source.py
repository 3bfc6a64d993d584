"""A model's spec, with what is read from it and its C. Each is made when first needed, and then cached.

sympy is imported only to make a piece, so a spec that was seen before opens without it.
"""

import hashlib
import json
from collections.abc import Callable
from dataclasses import asdict
from functools import cache, cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hpgen.native.cache import cached_file, digest
from hpgen.runtime.description import Description
from hpgen.runtime.units import KernelKey, Unit
from hpgen.spec.text import SpecText

if TYPE_CHECKING:
    from hpgen.codegen.c_source import CSource
    from hpgen.spec.record import Spec


@cache
def _generator_fingerprint() -> str:
    """Any change to hpgen's own files must outdate the text that it wrote before."""
    root, content = Path(__file__).parents[1], hashlib.sha256()
    for path in sorted(root.rglob("*")):
        if path.suffix in (".py", ".j2", ".h"):
            content.update(path.read_bytes())
    return content.hexdigest()


class Source:
    def __init__(
        self, text: SpecText, pieces: dict[str, Any] | None = None, packaged: dict[str, str] | None = None
    ) -> None:
        """`pieces` are those that are known already, and `packaged` the C files of a generated package."""
        self.text, self._pieces, self._packaged = text, dict(pieces or {}), packaged or {}

    def __reduce__(self) -> tuple[Any, ...]:
        # Generated text is left out, since a later hpgen could not mix it with its own.
        return Source, (self.text,)

    def cached(self, name: str, make: Callable[[], Any]) -> Any:
        """A piece that follows from the spec alone, and that JSON can hold."""
        if name not in self._pieces:
            key = digest(_generator_fingerprint(), self.text.text, self.text.default_name, name)
            path = cached_file(f"text_{key}.json", lambda: json.dumps(make()).encode())
            self._pieces[name] = json.loads(path.read_bytes())
        return self._pieces[name]

    @cached_property
    def spec(self) -> "Spec":
        from hpgen.spec.reader import read_spec

        return read_spec(self.text)

    @cached_property
    def description(self) -> Description:
        def make() -> dict[str, Any]:
            spec = self.spec  # A bad one is refused before the generator is imported.
            from hpgen.codegen.describe import describe

            return asdict(describe(spec))

        return Description.from_json(self.cached("description", make))

    @cached_property
    def _c_source(self) -> "CSource":
        from hpgen.codegen.c_source import CSource

        return CSource(self.spec)

    def c_files(self, units: tuple[Unit, ...]) -> dict[str, str]:
        """The headers and these units, by path within the generated package."""
        # A package's own text may be of an older hpgen, so it is never mixed with new text.
        names = {f"{unit}.c": unit for unit in units}
        if names.keys() <= self._packaged.keys():
            return {
                name: text for name, text in self._packaged.items() if name in names or name.endswith(".h")
            }
        files = dict(self.cached("headers", lambda: self._c_source.headers()))
        if any(isinstance(unit, KernelKey) and not unit.plain for unit in units):
            files |= self.cached("observers", lambda: self._c_source.observers())
        return files | {name: self.cached(name, partial(self._unit, unit)) for name, unit in names.items()}

    def _unit(self, unit: Unit) -> str:
        return self._c_source.unit(unit)
