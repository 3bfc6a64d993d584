"""What every call that runs orbits is asked: which points, how to step them, and on which cores."""

from dataclasses import dataclass, replace
from typing import Any

from hpgen.errors import InputError
from hpgen.runtime.arguments import Values, step_count
from hpgen.runtime.batch import Batch
from hpgen.runtime.description import Description
from hpgen.runtime.kernels import Kernels
from hpgen.runtime.memory import require_room
from hpgen.runtime.scheduler import BLOCK, Resources
from hpgen.runtime.stepping import SCIPY_METHODS, Scheme, Stepping
from hpgen.runtime.units import KernelKey, Observer


def noiseless_method(model: Description) -> str:
    return "rk4" if not model.discrete else "skeleton" if model.noise else "iterate"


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

    @property
    def model(self) -> Description:
        return self.batch.kernels.description

    def without_noise(self) -> "Request":
        return replace(self, scheme=replace(self.scheme, method=noiseless_method(self.model), seed=None))

    def count(self, label: str, span: float) -> int:
        return step_count(label, span, self.scheme.dt, self.model.discrete)

    def window(self, until: float, transient: float | None, share: float) -> tuple[int, int]:
        """The steps in all, and those of the transient, which is by default this share of them."""
        steps = self.count("until", until)
        skipped = int(steps * share) if transient is None else self.count("transient", transient)
        if skipped >= steps:
            raise InputError(
                f"until={until:g} leaves no time after the transient: it counts from time 0, so raise it"
            )
        return steps, skipped

    def time_of(self, steps: Any) -> Any:
        return steps if self.model.discrete else steps * self.scheme.dt

    def stepping(
        self, steps: int, transient: int, every: int, observer: Observer = Observer.SAMPLES, tangents: int = 0
    ) -> Stepping:
        """Compiles the kernel, if this is its first use."""
        batch, method, kernels = self.batch, self.scheme.method, self.batch.kernels
        if method in SCIPY_METHODS:
            raise InputError(
                f'{method} serves simulate alone: use method="rk4", with a smaller dt if it is stiff'
            )
        slots = (
            min(batch.longest_lag() / self.scheme.dt, steps) * (4 if method == "rk4" else 1) * (1 + tangents)
        )
        lanes = min(self.resources.threads * BLOCK, 8 if batch.size == 1 else batch.size + BLOCK)
        size = 8.0 * slots * lanes * self.model.delayed_variables
        require_room("the ring buffers of the delays", size, "raise dt, shorten the lag or use fewer threads")
        unit = KernelKey(method, observer, tangents)
        kernels.library(unit)
        return Stepping(
            kernels.recipe(unit), unit, self.scheme, len(self.model.variables), steps, transient, every
        )
