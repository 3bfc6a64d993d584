"""What every call that runs orbits is asked: which points, how to step them, and on which cores."""

from dataclasses import dataclass
from typing import Any

from hpgen.runtime.arguments import Values
from hpgen.runtime.batch import Batch
from hpgen.runtime.kernels import Kernels
from hpgen.runtime.scheduler import Resources
from hpgen.runtime.stepping import Scheme


@dataclass(frozen=True)
class Request:
    batch: Batch
    scheme: Scheme
    resources: Resources

    @classmethod
    def checked(
        cls,
        kernels: Kernels,
        params: Values | None,
        initial: Values | None,
        paths: int | None,
        stepping: tuple[Any, ...],
        running: tuple[Any, ...],
    ) -> "Request":
        """`stepping` is method, dt, seed and boundary; `running` is threads, executor and progress."""
        batch = Batch(kernels, params, initial, paths)
        return cls(batch, Scheme.checked(batch, *stepping), Resources.checked(*running))
