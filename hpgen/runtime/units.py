"""The names of a model's compiled functions. Each is one unit of C, compiled when it is first needed."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal


class Observer(StrEnum):
    """What a stepping kernel does with its samples. Each is a C header for each kind of step."""

    SAMPLES = "samples"
    SUMMARY = "summary"
    MOMENTS = "moments"


@dataclass(frozen=True)
class KernelKey:
    """A stepping kernel. A scheme goes with every observer of its loop, and any number of exponents."""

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


Pointwise = Literal["rhs", "jacobian", "landmarks"]
Unit = Literal["start"] | Pointwise | KernelKey
