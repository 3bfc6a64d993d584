"""A model's compiled functions, each loaded when first needed."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from hpgen.errors import HpgenError, InputError
from hpgen.runtime.description import Description
from hpgen.runtime.units import KernelKey, Unit

if TYPE_CHECKING:
    from hpgen.native.library import Library, Recipe
    from hpgen.runtime.arguments import Floats

_PROTOTYPE = re.compile(r"^(?:int|void) hpgen_(\w+)\(.*?\);", re.MULTILINE | re.DOTALL)
_NOT_DECLARATIONS = re.compile(r"/\*.*?\*/|#ifdef __cplusplus.*?#endif|^#[^\n]*", re.MULTILINE | re.DOTALL)


def pointer(library: Library, array: np.ndarray, ctype: str = "double") -> Any:
    """The caller keeps the array alive."""
    return library.ffi.cast(f"{ctype} *", array.__array_interface__["data"][0])


def check(library: Library, result: int) -> None:
    if result == library.lib.HPGEN_NO_MEMORY:
        raise HpgenError("a kernel ran out of memory: use fewer threads, a shorter lag or a larger dt")
    if result not in (library.lib.HPGEN_DONE, library.lib.HPGEN_STOPPED):
        raise InputError(f"a kernel refused its arguments (code {result} of the model's C header)")


class Kernels:
    def __init__(
        self,
        description: Description,
        c_files: Callable[[tuple[Unit, ...]], dict[str, str]],
        spec: Callable[[], Any],
    ) -> None:
        self.description, self._c_files, self.spec = description, c_files, spec
        self._recipes: dict[tuple[Unit, ...], Recipe] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Kernels, (self.description, self._c_files, self.spec)

    def recipe(self, unit: Unit) -> Recipe:
        # What nearly every use needs is one library, since starting the compiler costs more than the code.
        usual: tuple[Unit, ...] = ("start", "rhs", KernelKey(self.description.default_method))
        units = usual if unit in usual else (unit,)
        if units not in self._recipes:
            from hpgen.native.library import Recipe

            files = self._c_files(units)
            header = _NOT_DECLARATIONS.sub("", files[f"{self.description.name}.h"])
            declared = _PROTOTYPE.sub(
                lambda found: found[0] * (found[1].removesuffix("_at") in map(str, units)), header
            )
            # The header lists the kernels of a generated package, and not those of the analyses.
            if f" hpgen_{unit}(" not in declared:
                at_points = "const int *" + ", const double *" * 4 + ", double *"
                arguments = "const hpgen_run *" if isinstance(unit, KernelKey) else at_points
                declared += f"int hpgen_{unit}({arguments});\n"
            self._recipes[units] = Recipe(files, declared)
        return self._recipes[units]

    def library(self, unit: Unit) -> Library:
        return self.recipe(unit).library

    @contextmanager
    def compiling(self, units: Iterable[Unit]) -> Iterator[None]:
        """The compiler works on another core meanwhile."""
        from concurrent.futures import ThreadPoolExecutor

        pool = ThreadPoolExecutor(1)
        try:
            libraries = [pool.submit(getattr, self.recipe(unit), "library") for unit in units]
            yield
            for library in libraries:
                library.result()
        finally:
            pool.shutdown(cancel_futures=True)

    def start(self, parameters: Floats, time: float = 0.0) -> tuple[Floats, Floats]:
        """The spec's initial state and the lags, for each row of parameters."""
        library, count = self.library("start"), len(parameters)
        initial, lags = (
            np.empty((count, len(self.description.variables))),
            np.empty((count, len(self.description.lags))),
        )
        check(
            library,
            library.lib.hpgen_start_at(
                [count], [time], *(pointer(library, array) for array in (parameters, initial, lags))
            ),
        )
        return initial, lags
