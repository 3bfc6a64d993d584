"""What every call that runs orbits is asked: which points, how to step them, and on which cores."""

from dataclasses import dataclass, replace
from typing import Any

from hpgen.errors import InputError
from hpgen.runtime.arguments import Floats, Values, moment, step_count, time_from
from hpgen.runtime.batch import Batch
from hpgen.runtime.choices import Choices
from hpgen.runtime.description import Description
from hpgen.runtime.kernels import Kernels
from hpgen.runtime.memory import require_room
from hpgen.runtime.scheduler import BLOCK, Resources
from hpgen.runtime.stepping import SCIPY_METHODS, Scheme, Stepping
from hpgen.runtime.units import KernelKey, Observer

_NOMINAL_STEPS = 50_000
"""Stands for the unknown work of an orbit under error control. So much runs where Ctrl-C can stop it."""


def _require_time(begin: float, end: float, until: float) -> None:
    if begin >= end:
        raise InputError(
            f"until={until:g} leaves no time after the transient: it counts from time 0, so raise it"
        )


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
        choices: Choices,
        running: tuple[Any, ...],
        noiseless: bool = False,
    ) -> "Request":
        """`running` is threads, executor and progress. `noiseless` leaves out any noise of the model."""
        start = moment("start", choices.start)
        if kernels.description.discrete and not start.is_integer():
            raise InputError(f"start must be a whole number of generations, not {start:g}")
        batch = Batch(kernels, params, initial, paths, start)
        return cls(batch, Scheme.checked(batch, choices, noiseless), Resources.checked(*running))

    @property
    def model(self) -> Description:
        return self.batch.kernels.description

    def count(self, label: str, span: float) -> int:
        return step_count(label, span, self.scheme.dt, self.model.discrete, self.scheme.start)

    def window(self, until: float, transient: float | None, share: float) -> tuple[int, int]:
        """The steps in all, and those of the transient, which is by default this share of them."""
        steps = self.count("until", until)
        skipped = int(steps * share) if transient is None else self.count("transient", transient)
        _require_time(skipped, steps, until)
        return steps, skipped

    def span(self, until: float, transient: float | None, share: float) -> tuple[float, float]:
        """The end of the transient and of the run, as times, which error control needs on no grid."""
        end = time_from("until", until, 0)
        begin = share * end if transient is None else time_from("transient", transient, 0)
        _require_time(begin, end, until)
        return begin, end

    def following_up(self) -> "Request":
        """For work that could not be foreseen. A caller's own function of progress has already reached 1."""
        told = callable(self.resources.progress)
        return replace(self, resources=replace(self.resources, progress=False)) if told else self

    def with_scheme(self, **changes: Any) -> "Request":
        return replace(self, scheme=replace(self.scheme, **changes))

    def solving(
        self,
        span: tuple[float, float],
        times: Floats,
        observer: Observer = Observer.SAMPLES,
        tangents: int = 0,
    ) -> Stepping:
        """As `stepping`, under error control."""
        key, kernels = KernelKey(self.scheme.method, observer, tangents), self.batch.kernels
        kernels.library(key)
        variables = len(self.model.variables)
        return Stepping(kernels.recipe(key), key, self.scheme, variables, _NOMINAL_STEPS, 0, 1, times, span)

    def time_of(self, steps: Any) -> Any:
        start = self.scheme.start
        return int(start) + steps if self.model.discrete else start + steps * self.scheme.dt

    def stepping(
        self, steps: int, transient: int, every: int, observer: Observer = Observer.SAMPLES, tangents: int = 0
    ) -> Stepping:
        """Compiles the kernel, if this is its first use."""
        batch, method, kernels = self.batch, self.scheme.method, self.batch.kernels
        if method in SCIPY_METHODS:
            raise InputError(
                f"{method} serves simulate alone: leave method out, which suits stiff models too"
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
