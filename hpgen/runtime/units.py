"""The names of a model's compiled functions. Each is one unit of C, compiled when it is first needed."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal


class Observer(StrEnum):
    """What a stepping kernel does with its samples. Each has a C header of its name."""

    SAMPLES = "samples"
    MAXIMA = "maxima"
    SUMMARY = "summary"
    MOMENTS = "moments"


@dataclass(frozen=True)
class KernelKey:
    """A stepping kernel. Any scheme goes with any observer and any number of tangent vectors."""

    scheme: str
    observer: Observer = Observer.SAMPLES
    tangents: int = 0

    @property
    def plain(self) -> bool:
        """It stores its samples and does no more, as the kernels of a generated package do."""
        return self == KernelKey(self.scheme)

    def __str__(self) -> str:
        """Its name in C."""
        return self.scheme if self.plain else f"{self.scheme}_{self.observer}_{self.tangents}"


Pointwise = Literal["rhs", "jacobian"]
Unit = Literal["start"] | Pointwise | KernelKey
