"""Basins of attraction over a grid of two initial values.

Every start is run, and its last states are matched against the attractors found so far. A start that matches
none is followed for much longer, which may bring a new attractor. The rest run again, four times as long.
"""

import numpy as np

from hpgen.errors import InputError
from hpgen.results.basins import UNDECIDED, Attractor, Basins
from hpgen.results.chart import REGIMES
from hpgen.runtime.arguments import Floats
from hpgen.runtime.batch import Subset
from hpgen.runtime.memory import require_room
from hpgen.runtime.request import Request
from hpgen.runtime.scheduler import Resources, run_batch
from hpgen.runtime.status import KINDS, STATUS_BYTES, warn, warn_of_negatives
from hpgen.simulation.clouds import Cloud
from hpgen.simulation.regimes import Regimes
from hpgen.simulation.uncertainty import uncertainty_exponent

_MAP_STEPS, _FLOW_STEPS = 1000, 20_000
_ROUNDS = (1, 4, 16)
_CLOUD_STEPS = 40_000, 400_000
_MOST_ATTRACTORS = 100
_FRUITLESS_TRIES = 6
_KEPT_STATES = 5000
_FAR = 1e30


def basins(request: Request, axes: dict[str, Floats], until: float | None) -> Basins:
    request, model = request.without_noise(), request.model
    if strangers := [name for name in axes if name not in model.variable_names]:
        raise InputError(f"{strangers[0]} is a parameter, and basins lie over two variables: use chart")
    usual = _MAP_STEPS if model.discrete else _FLOW_STEPS
    steps = usual if until is None else request.window(until, 0, 0)[0]
    require_room(
        "the basins",
        request.batch.size * (48.0 * len(model.variables) + 2 * STATUS_BYTES),
        "use a coarser grid",
    )
    search = _Search(request, axes, steps)
    labels, events = search.labels(), search.events.reshape(request.batch.shape)
    counts = np.bincount(labels + 1, minlength=len(search.attractors) + 1)[1:]
    order = [k for k in np.argsort(-counts, kind="stable") if counts[k]]
    renamed = np.full(len(counts) + 1, UNDECIDED, np.int16)
    renamed[order] = np.arange(len(order))
    grid = renamed[labels].reshape(request.batch.shape)
    if undecided := int((labels == UNDECIDED).sum()):
        many = len(search.clouds) >= _MOST_ATTRACTORS
        advice = f"there are over {_MOST_ATTRACTORS} attractors, or a continuum" if many else "raise until"
        warn(f"{undecided:,} of {labels.size:,} starts reached no attractor, and have the label -1: {advice}")
    else:
        warn_of_negatives(events)
    params = request.batch.params
    return Basins(
        model,
        axes,
        tuple(search.attractors[k] for k in order),
        grid,
        *uncertainty_exponent(grid),
        events,
        params,
    )


class _Search:
    def __init__(self, request: Request, axes: dict[str, Floats], steps: int) -> None:
        self.request, self.batch, self.steps = request, request.batch, steps
        self.names = request.model.variable_names
        self.sizes = self.batch.usual_sizes()
        for name, values in axes.items():
            self.sizes[self.names.index(name)] = abs(values).max() or 1.0
        empty = {name: np.empty(0) for name in self.names}
        self.attractors = [Attractor("diverged", 0, np.nan, (), empty)]
        self.clouds: list[tuple[int, Cloud]] = []
        self.found = np.full(self.batch.size, UNDECIDED, np.int16)
        self.tried = np.zeros(self.batch.size, bool)
        self.events = np.empty(0)

    def labels(self) -> np.ndarray:
        for factor in _ROUNDS:
            if (
                not len(points := np.flatnonzero(self.found == UNDECIDED))
                or len(self.clouds) >= _MOST_ATTRACTORS
            ):
                break
            gap = factor * self.steps // 16
            work = self.request.stepping(factor * self.steps, factor * self.steps - gap, max(gap, 1))
            out, events = run_batch(
                work, Subset(self.batch, points) if factor > 1 else self.batch, self.request.resources
            )
            if factor == 1:
                self.events = events
            else:
                self.events[points] = events
            self._sort(points, out.T.copy())
        return self.found

    def _sort(self, points: np.ndarray, samples: Floats) -> None:
        own = np.full(len(points), UNDECIDED, np.int16)
        own[~(abs(samples[-1]) < _FAR * self.sizes[:, None]).all(axis=0)] = 0

        def match(label: int, cloud: Cloud) -> None:
            members = cloud.holds(samples, self.request.resources.threads)
            own[members[own[members] == UNDECIDED]] = label

        for entry in self.clouds:
            match(*entry)
        fruitless, random = 0, np.random.default_rng(0)
        while fruitless < _FRUITLESS_TRIES and len(self.clouds) < _MOST_ATTRACTORS:
            if not len(left := np.flatnonzero((own == UNDECIDED) & ~self.tried[points])):
                break
            chosen, known = random.choice(left), len(self.clouds)
            self.tried[points[chosen]] = True
            own[chosen] = self._destination(points[chosen])
            if len(self.clouds) > known:
                match(*self.clouds[-1])
            else:
                fruitless += 1
        self.found[points] = own

    def _destination(self, point: int) -> int:
        """The label of the attractor that one start reaches in the end, which may be a new one."""
        request, alone, resources = (
            self.request,
            Subset(self.batch, np.array([point])),
            Resources(1, None, False),
        )
        skipped = _ROUNDS[-1] * self.steps
        span = max(4 * self.steps, _CLOUD_STEPS[0])
        every = -(-span // _CLOUD_STEPS[1])
        out, events = run_batch(request.stepping(skipped + span, skipped, every), alone, resources)
        orbit = out[0].T
        if (
            events["kind"][0] in (KINDS.index("overflow"), KINDS.index("undefined"))
            or not (abs(orbit) < _FAR * self.sizes).all()
        ):
            return 0
        tail = orbit[len(orbit) // 2 :: max(1, len(orbit) // 64)][..., None]
        for label, cloud in self.clouds:
            if len(cloud.holds(tail, 1)):
                return label
        judged = run_batch(Regimes.of(request, skipped + span, skipped, self.sizes), alone, resources)
        _, motion, period, exponent, _, extinct, _ = (array[0] for array in judged)
        if (kind := REGIMES[motion]) in ("diverged", "undecided"):
            return 0 if kind == "diverged" else UNDECIDED
        exact = 1 if kind == "fixed point" else int(period) * (request.model.discrete and every == 1)
        scale = np.where(extinct, self.sizes, abs(orbit).max(axis=0) + 1e-2 * self.sizes)
        cloud = Cloud(orbit, scale, exact, extinct)
        for label, other in self.clouds:
            circling = kind == "quasi-periodic"
            if (
                self.attractors[label].kind == kind
                and other.is_same(cloud, circling)
                and cloud.is_same(other, circling)
            ):
                self.clouds += [(label, cloud)] * circling
                return label
        self.clouds.append((len(self.attractors), cloud))
        states = dict(zip(self.names, orbit[-(exact or _KEPT_STATES) :].T.copy(), strict=True))
        absent = tuple(name for name, gone in zip(self.names, extinct, strict=True) if gone)
        self.attractors.append(Attractor(kind, int(period), float(exponent), absent, states))
        return len(self.attractors) - 1
