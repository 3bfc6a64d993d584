"""Basins of attraction over a grid of two initial values.

Every start is run, and its last states are matched against the attractors found so far. A start that matches
none is followed for much longer, which may bring a new attractor. The rest run again, four times as long.
"""

import math
from dataclasses import replace

import numpy as np

from hpgen.errors import InputError
from hpgen.results.basins import UNDECIDED, Attractor, Basins
from hpgen.results.chart import REGIMES
from hpgen.runtime.arguments import Floats
from hpgen.runtime.batch import Subset
from hpgen.runtime.memory import require_room
from hpgen.runtime.request import Request
from hpgen.runtime.scheduler import Outputs, Resources, run_batch
from hpgen.runtime.status import KINDS, STATUS_BYTES, warn, warn_of_negatives
from hpgen.simulation.chart import FOR_REGIMES
from hpgen.simulation.clouds import Cloud
from hpgen.simulation.judgement import NEUTRAL
from hpgen.simulation.reruns import uneven
from hpgen.simulation.rounding import TRAPPED
from hpgen.simulation.settling import MAP_TRANSIENT, settle
from hpgen.simulation.solving import sampled
from hpgen.simulation.uncertainty import uncertainty_exponent

_ROUNDS, _OPEN_ROUNDS = (1, 4, 16), (1, 4, 16, 64, 256)
_TRIED_STARTS = 9
_ON_SADDLE = -2
"""The label of a start that leads to an unstable state, as one on an axis or on a boundary does."""
_NUDGE = 1e-4
_CLOUD_STEPS = 40_000, 400_000
_MOST_ATTRACTORS = 100
_FRUITLESS_TRIES = 6
_KEPT_STATES = 5000
_FAR = 1e30
_GIVEN_UP = [KINDS.index(kind) for kind in ("failed", "exhausted", "chattered")]


def basins(request: Request, axes: dict[str, Floats], until: float | None) -> Basins:
    model = request.model
    if strangers := [name for name in axes if name not in model.variable_names]:
        raise InputError(f"{strangers[0]} is a parameter, and basins lie over two variables: use chart")
    if until is not None:
        until = request.window(until, 0, 0)[0] if model.discrete else request.span(until, 0, 0)[1]
    if not model.discrete:
        request = request.with_scheme(rtol=request.scheme.rtol or FOR_REGIMES[False].rtol)
    require_room(
        "the basins",
        request.batch.size * (48.0 * len(model.variables) + 2 * STATUS_BYTES),
        "use a coarser grid",
    )
    search = _Search(request, axes, until)
    found, events = search.labels(), search.events.reshape(request.batch.shape)
    labels = np.maximum(found, UNDECIDED)
    counts = np.bincount(labels + 1, minlength=len(search.attractors) + 1)[1:]
    order = [k for k in np.argsort(-counts, kind="stable") if counts[k]]
    renamed = np.full(len(counts) + 1, UNDECIDED, np.int16)
    renamed[order] = np.arange(len(order))
    grid = renamed[labels].reshape(request.batch.shape)
    if undecided := int((found == UNDECIDED).sum()):
        many = len(search.clouds) >= _MOST_ATTRACTORS
        advice = f"there are over {_MOST_ATTRACTORS} attractors, or a continuum" if many else "raise until"
        if search.trapped and not many:
            advice = "rounding traps some, as where a density becomes too small for a double"
        warn(f"{undecided:,} of {labels.size:,} starts reached no attractor, and have the label -1: {advice}")
    else:
        warn_of_negatives(events)
    params = request.batch.params
    return Basins(
        model,
        axes,
        tuple(search.attractors[k] for k in order),
        grid,
        *uncertainty_exponent(grid, (found == _ON_SADDLE).reshape(grid.shape)),
        events,
        params,
    )


class _Search:
    def __init__(self, request: Request, axes: dict[str, Floats], until: float | None) -> None:
        self.request, self.batch, self.discrete = request, request.batch, request.model.discrete
        self.alone = replace(request, resources=Resources(1, None, False))
        self.open_ended, self.span = until is None, until or self._usual_span()
        self.names = request.model.variable_names
        self.sizes, self.swept = self.batch.usual_sizes(), np.isin(self.names, list(axes))
        self.far = _FAR * np.maximum(
            self.sizes, [abs(axes.get(name, np.zeros(1))).max() for name in self.names]
        )
        for name, values in axes.items():
            # Far starts, as on a logarithmic axis, must not blur the attractors.
            k, even = self.names.index(name), np.diff(np.unique(values)).min(initial=np.inf) * len(values)
            widest = min(abs(values).max(), max(even, abs(values).min()), 100 * self.sizes[k])
            self.sizes[k] = widest or self.sizes[k]
        empty = {name: np.empty(0) for name in self.names}
        self.attractors = [Attractor("diverged", 0, np.nan, (), empty)]
        self.clouds: list[tuple[int, Cloud]] = []
        self.found = np.full(self.batch.size, UNDECIDED, np.int16)
        self.tried = np.zeros(self.batch.size, bool)
        self.events, self.trapped = np.empty(0), False

    def _usual_span(self) -> float:
        """The time in which the middle one of a few starts settles."""
        points = Subset(self.batch, (self.batch.size * (2 * uneven(_TRIED_STARTS) - 1)).astype(int))
        judged = settle(self.alone, FOR_REGIMES[self.discrete], None, None, points, nudging=False)[0]
        spans = np.sort(judged["span"][:, 0] / np.where(judged["motion"] >= REGIMES.index("periodic"), 4, 1))
        return max(float(spans[len(spans) // 2]), MAP_TRANSIENT * self.discrete)

    def _samples(
        self, request: Request, points: Subset | None, begin: float, end: float, count: int
    ) -> Outputs:
        """Of a map, every so many generations, to give at most `count` more after the first."""
        if not self.discrete:
            return sampled(request, np.linspace(begin, end, count + 1), end, points)
        stepping = request.stepping(
            int(end), math.ceil(begin), max(1, -(-(int(end) - math.ceil(begin)) // count))
        )
        return run_batch(stepping, points or self.batch, request.resources)

    def labels(self) -> np.ndarray:
        request = self.request
        for factor in _OPEN_ROUNDS if self.open_ended else _ROUNDS:
            points, end = np.flatnonzero(self.found == UNDECIDED), factor * self.span
            # The longest runs are for the few starts that linger, and not for a continuum.
            many = factor > _ROUNDS[-1] and factor * len(points) > _ROUNDS[-1] * max(self.batch.size, 4096)
            if not len(points) or len(self.clouds) >= _MOST_ATTRACTORS or many:
                break
            chosen = Subset(self.batch, points) if factor > 1 else None
            out, events = self._samples(request, chosen, end * 15 / 16, end, 1)
            if factor == 1:
                self.events = events
            else:
                self.events[points] = events
            self._sort(points, out.T.copy(), np.isin(events["kind"], _GIVEN_UP))
            request = request.following_up()
        return self.found

    def _sort(self, points: np.ndarray, samples: Floats, given_up: np.ndarray) -> None:
        own = np.full(len(points), UNDECIDED, np.int16)
        own[~(abs(samples[-1]) < self.far[:, None]).all(axis=0) & ~given_up] = 0
        self.tried[points[given_up]] = True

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
        alone, skipped = Subset(self.batch, np.array([point])), _ROUNDS[-1] * self.span
        length = max(4 * self.span, _CLOUD_STEPS[0] * self.discrete)
        transient, until = (
            (skipped, skipped + length) if self.discrete or not self.open_ended else (None, None)
        )
        judged, *_, events = settle(
            self.alone, FOR_REGIMES[self.discrete], transient, until, alone, nudging=False
        )
        self.trapped |= events["kind"][0] in TRAPPED
        verdict = judged[0]
        kind, extinct, (begin, end) = REGIMES[verdict["motion"]], verdict["extinct"], verdict["span"]
        period, exponent = verdict["period"], verdict["exponent"]
        if kind == "diverged" or events["kind"][0] in _GIVEN_UP:
            return 0 if kind == "diverged" else UNDECIDED
        if not self.discrete:
            # The orbit may have been judged before it arrived, and a strange attractor is slow to fill.
            begin, end = end, end + (end - begin) * (4 if kind == "chaotic" else 1)
        orbit = self._samples(self.alone, alone, begin, end, _CLOUD_STEPS[1 if self.discrete else 0])[0][0].T
        if not (abs(orbit) < self.far).all():
            return 0
        for label, cloud in self.clouds:
            if len(cloud.holds(_tail(orbit), 1)):
                return label
        if kind == "undecided":
            return UNDECIDED
        exact = 1 if kind == "fixed point" else int(period) * (self.discrete and length <= _CLOUD_STEPS[1])
        scale = np.where(extinct, self.sizes, abs(orbit).max(axis=0) + 1e-2 * self.sizes)
        cloud = Cloud(orbit, scale, exact, extinct)
        if exponent * np.ptp(verdict["span"]) > NEUTRAL / 2 and self._repels(point, cloud, orbit[-1], end):
            self.clouds.append((_ON_SADDLE, cloud))
            return _ON_SADDLE
        for label, other in self.clouds:
            circling = kind == "quasi-periodic"
            if (
                label != _ON_SADDLE
                and self.attractors[label].kind == kind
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

    def _repels(self, point: int, cloud: Cloud, reached: Floats, end: float) -> bool:
        """Whether orbits leave the cloud, both from beside a start that reached it and from beside itself.

        A species that is absent from every start of the grid stays so.
        """
        both = Subset(self.batch, np.array([point, point]))
        states = np.array([both.chunk(0, 1).initial[0], reached])
        lifted = (self.swept | (states[0] != 0)) & (abs(states) < _NUDGE * self.sizes)
        nudges = _NUDGE * uneven(len(self.names)) * np.where(lifted, self.sizes, -states)
        out = self._samples(self.alone, both.with_own(initial=states + nudges), end / 2, end, 32)[0]
        return not len(cloud.holds(out.T.copy(), 1))


def _tail(orbit: Floats) -> Floats:
    return orbit[len(orbit) // 2 :: max(1, len(orbit) // 64)][..., None]
