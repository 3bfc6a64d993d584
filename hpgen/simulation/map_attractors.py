"""The states of a map's attractors, clear of their transients and of the traps of rounding."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hpgen.runtime.arguments import Floats
from hpgen.runtime.batch import Chunk, Subset
from hpgen.runtime.request import Request
from hpgen.runtime.scheduler import Control, Job, Outputs, Work, run_jobs
from hpgen.runtime.status import HARMLESS, KINDS, mark
from hpgen.runtime.stepping import Stepping, sample_arrays
from hpgen.simulation.judgement import ROUGH
from hpgen.simulation.rounding import Probe, blank_notes
from hpgen.simulation.settling import Patience, beside, by_span, settle

NUDGE = 1e-6
_PATIENCE = Patience(0, 1e-6, 2.5e6)
_DRIFT = 0.01


@dataclass(frozen=True)
class _Probed:
    """Samples, with the orbits that rounding has trapped marked."""

    stepping: Stepping
    probe: Probe

    @classmethod
    def of(cls, request: Request, transient: int, steps: int) -> Work:
        return cls(request.stepping(steps, transient + 1, 1), Probe.after(request, steps))

    @property
    def steps(self) -> int:
        return self.stepping.steps

    def allocate(self, points: int) -> Outputs:
        return self.stepping.allocate(points)

    def __call__(self, chunk: Chunk, outputs: Outputs, control: Control) -> None:
        notes = blank_notes(len(chunk.paths), self.stepping.variables)
        self.stepping(chunk, outputs, control, notes=notes)
        self.probe.mark(chunk, outputs[1], notes)


def _probed(request: Request, points: Subset) -> Outputs:
    return by_span(request, points, lambda begin, end: _Probed.of(request, begin, end))


def map_states(request: Request, transient: float | None, keep: int, order: np.ndarray | None) -> Outputs:
    """The `keep` states after the transient, and the raw status. In an `order`, each follows the last."""
    size, sizes = request.batch.size, request.batch.usual_sizes()
    if transient is None:
        # Noise hides what is left of a transient much sooner.
        patience = replace(_PATIENCE, tolerance=ROUGH) if request.model.noise else _PATIENCE
        judged = settle(request.with_scheme(method=request.model.noiseless_method), patience, None, None)[0]
        skipped, unsettled = judged["span"][:, 0], ~judged["settled"] & (not request.model.noise)
        request = request.following_up()
    else:
        skipped, unsettled = np.full(size, float(request.count("transient", transient))), np.zeros(size, bool)
    if order is not None:
        out, status = _followed(request, skipped.astype(int), keep, order)
        unsettled = np.zeros(len(order), bool)
    else:
        points = Subset(request.batch, np.arange(size), spans=np.c_[skipped, skipped + keep])
        out, status = _probed(request, points)
        if len(rows := np.flatnonzero(status["kind"] == KINDS.index("unstable"))):
            initial = (again := points.only(rows)).chunk(0, len(rows)).initial
            states, events = _probed(request.following_up(), again.with_own(initial=beside(request, initial)))
            freed = HARMLESS[events["kind"]]
            out[rows[freed]], status[rows[freed]] = states[freed], events[freed]
    # Following with a transient of one's own sweeps at that pace, and the orbit may lag behind.
    if not request.model.forced and (order is None or transient is None):
        unsettled |= _drifting(out, sizes)
    mark(status, unsettled, "unsettled", np.resize(skipped, len(status)))
    return out, status


def _drifting(out: Floats, sizes: Floats) -> np.ndarray:
    """Whether every other state moves the same way throughout, and far. Ten of them rule most orbits out."""
    found = np.zeros(len(out), bool)
    if out.shape[2] < 20:
        return found
    with np.errstate(all="ignore"):
        for states, size in zip(out.swapaxes(0, 1), sizes, strict=True):
            first, last = states[:, 0], states[:, (out.shape[2] - 1) // 2 * 2]
            rows = np.flatnonzero(abs(last - first) > _DRIFT * (abs(last) + size))
            for count in (20, None):
                rows = rows[(np.diff(states[rows, :count:2]) * (last - first)[rows, None] > 0).all(axis=1)]
            found[rows] = True
    return found


def _followed(request: Request, skipped: np.ndarray, keep: int, order: np.ndarray) -> Outputs:
    batch = request.batch
    found: list[Outputs] = []
    follower = _Follower(request.stepping(keep, 0, 1), keep, round(batch.longest_lag()))
    total = int(skipped[order % batch.size].sum()) + len(order) * keep
    job = Job(total, follower, batch.chunk(0, batch.size), skipped, order, batch.usual_sizes())
    run_jobs([job], total, request.resources, found.append)
    return found[0]


@dataclass(frozen=True)
class _Follower:
    """Each value starts where the last one ended, with its past. This is one serial chain."""

    stepping: Stepping
    keep: int
    lag: int

    def __call__(
        self, points: Chunk, skipped: np.ndarray, order: np.ndarray, sizes: Floats, control: Control
    ) -> Outputs:
        out, status = sample_arrays(len(order), self.stepping.variables, self.keep)
        past: dict[str, Any] = {}
        for turn, place in enumerate(order):
            point, own = place % len(points.paths), slice(place, place + 1)
            steps = max(int(skipped[point]) + self.keep, self.lag)
            stepping = replace(self.stepping, steps=steps, transient=steps - max(self.keep - 1, self.lag))
            start = past["history"][None, :, -1].copy() if past else points.initial[point : point + 1]
            tail = stepping.allocate(1)[0]
            stepping(
                Chunk(points.parameters[point : point + 1], start, np.array([turn])),
                (tail, status[own]),
                control,
                **past,
            )
            if control.stop[0]:
                break
            out[own], ended = tail[..., -self.keep :], past.get("start", 0.0) + steps
            # Without a nudge, an orbit would stay on an equilibrium that has lost stability, or stay extinct.
            history = tail[0] + NUDGE * (sizes * (points.initial[point] != 0))[:, None]
            past = {"history": history, "history_steps": tail.shape[-1] - 1, "start": ended}
            past = past if np.isfinite(tail).all() else {}
        return out, status
