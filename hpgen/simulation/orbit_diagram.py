"""Orbit diagrams: the states of a map, or the local maxima of a flow, against one parameter."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hpgen.errors import InputError
from hpgen.results.orbit_diagram import OrbitDiagram
from hpgen.runtime.arguments import Floats, Values, choice, whole_number
from hpgen.runtime.axes import axis, with_axes
from hpgen.runtime.batch import Chunk
from hpgen.runtime.kernels import Kernels
from hpgen.runtime.memory import require_room
from hpgen.runtime.request import Request
from hpgen.runtime.scheduler import Control, Job, Outputs, run_batch, run_jobs
from hpgen.runtime.status import STATUS_BYTES, readable_status, warn, warn_of
from hpgen.runtime.stepping import Stepping, sample_arrays
from hpgen.runtime.units import Observer

_VALUES = 1000
_MAP_TRANSIENT, _MAP_KEEP = 1000, 200
_FLOW_TRANSIENT, _FLOW_KEEP = 50_000, 40
_STEPS_FOR_A_MAXIMUM = 2000
_NUDGE = 1e-6


@dataclass(frozen=True)
class Maxima:
    stepping: Stepping
    keep: int

    @property
    def steps(self) -> int:
        return self.stepping.steps

    def allocate(self, points: int) -> Outputs:
        return sample_arrays(points, self.stepping.variables, self.keep)

    def __call__(self, chunk: Chunk, outputs: Outputs, control: Control, **more: Any) -> None:
        self.stepping(chunk, outputs, control, settings=np.array([float(self.keep)]), **more)


def orbit_diagram(
    kernels: Kernels,
    sweep: tuple[str, Any],
    given: tuple[Values | None, Values | None],
    lengths: tuple[float | None, int | None, float | None],
    follow: str | None,
    stepping: tuple[Any, ...],
    running: tuple[Any, ...],
) -> OrbitDiagram:
    """`given` are the parameters and initial values; `lengths` are transient, keep and until."""
    model = kernels.description
    entry, values = axis(model, *sweep, _VALUES)
    params, initial = with_axes(model, {entry.name: values}, *given)
    others = {name: array for name, array in (params | initial).items() if array.ndim and name != entry.name}
    if swept := [name for name in others if name in params or follow is not None or others[name].ndim > 1]:
        raise InputError(
            f"{swept[0]} must be one number here; only without follow may initial values be lists"
        )
    initial |= {name: array[:, None] for name, array in others.items()}
    request = Request.checked(kernels, params, initial, None, stepping, running)
    if model.noise and not model.discrete and stepping[2] is not None:
        warn("the orbit diagram of a flow is made without its noise, so the seed does nothing", UserWarning)
    request = request if model.discrete else request.without_noise()
    work, skipped, keep = _work(request, *lengths)
    shape = request.batch.shape
    size = (
        request.batch.size * (8.0 * keep * len(model.variables) + STATUS_BYTES) * (1 + (follow is not None))
    )
    require_room("the result", size, "keep fewer points, or sweep fewer values")
    if follow is None:
        out, status = run_batch(work, request.batch, request.resources)
    elif entry in model.variables:
        raise InputError(f"{entry.name} is a variable, and following an attractor needs a parameter")
    else:
        follow = choice("follow", follow, ("up", "down", "both"))
        out, status = _followed(request, work, skipped, values, follow)
        shape = (2, *shape) if follow == "both" else shape
    diagram = OrbitDiagram(
        model=model,
        parameter=entry.name,
        values=values,
        points={name: out[:, k].reshape(*shape, keep) for k, name in enumerate(model.variable_names)},
        status=readable_status(status.reshape(shape), model.variable_names),
        params={name: array for name, array in request.batch.params.items() if name != entry.name},
        starts=others,
        follow=follow,
        seed=request.scheme.seed,
    )
    warn_of(diagram.status, bounded=True)
    return diagram


def _work(
    request: Request, transient: float | None, keep: int | None, until: float | None
) -> tuple[Stepping | Maxima, int, int]:
    discrete = request.model.discrete
    skipped, kept = (_MAP_TRANSIENT, _MAP_KEEP) if discrete else (_FLOW_TRANSIENT, _FLOW_KEEP)
    skipped = skipped if transient is None else request.count("transient", transient)
    kept = kept if keep is None else whole_number("keep", keep, 1)
    if discrete:
        if until is not None:
            raise InputError("a map runs for transient + keep generations: leave until out")
        return request.stepping(skipped + kept, skipped + 1, 1), skipped, kept
    steps = skipped + max(skipped, _STEPS_FOR_A_MAXIMUM * kept)
    steps = steps if until is None else request.window(until, request.time_of(skipped), 0)[0]
    return Maxima(request.stepping(steps, skipped, 1, Observer.MAXIMA), kept), skipped, kept


def _followed(
    request: Request, work: Stepping | Maxima, skipped: int, values: Floats, follow: str
) -> Outputs:
    rising, count = np.argsort(values, kind="stable"), len(values)
    order = {"up": rising, "down": rising[::-1], "both": np.r_[rising, rising[::-1] + count]}[follow]
    lag = math.ceil(request.batch.longest_lag() / request.scheme.dt)
    if isinstance(work, Maxima):
        watching = Maxima(replace(work.stepping, steps=work.steps - skipped, transient=0), work.keep)
        follower = _Follower(
            request.stepping(max(skipped, lag), max(skipped - lag, 0), 1), watching, work.keep
        )
    else:
        steps = max(work.steps, lag)
        keep = work.steps - skipped
        follower = _Follower(
            replace(work, steps=steps, transient=min(steps - keep + 1, steps - lag)), None, keep
        )
    found: list[Outputs] = []
    total = len(order) * work.steps
    job = Job(total, follower, request.batch.chunk(0, count), order, request.batch.usual_sizes())
    run_jobs([job], total, request.resources, found.append)
    return found[0]


@dataclass(frozen=True)
class _Follower:
    """Each value starts where the last one ended, with its past. This is one serial chain."""

    settling: Stepping
    watching: Maxima | None
    keep: int

    def __call__(self, points: Chunk, order: np.ndarray, sizes: Floats, control: Control) -> Outputs:
        out, status = sample_arrays(len(order), self.settling.variables, self.keep)
        past: dict[str, Any] = {}
        for turn, place in enumerate(order):
            point, own = place % len(points.paths), slice(place, place + 1)
            start = past["history"][None, :, -1].copy() if past else points.initial[point : point + 1]
            chunk = Chunk(points.parameters[point : point + 1], start, np.array([turn]))
            tail = self.settling.allocate(1)[0]
            self.settling(chunk, (tail, status[own]), control, **past)
            if control.stop[0]:
                break
            ended = past.get("start", 0.0) + self.settling.steps * self.settling.scheme.dt
            past = {"history": tail[0].copy(), "history_steps": tail.shape[-1] - 1, "start": ended}
            if self.watching is None:
                out[own] = tail[..., -self.keep :]
            else:
                later = status[own].copy()
                self.watching(
                    replace(chunk, initial=tail[..., -1].copy()), (out[own], later), control, **past
                )
                for field in ("time", "nonfinite_time"):
                    later[field] += self.settling.steps * self.settling.scheme.dt
                status[own] = status[own] if status[place]["kind"] else later
            # Without a nudge, an orbit would stay on an equilibrium that has lost stability, or stay extinct.
            past["history"] += _NUDGE * (sizes * (points.initial[point] != 0))[:, None]
            past = past if np.isfinite(tail).all() else {}
        return out, status
