"""The regimes over a grid of two parameters."""

import numpy as np

from hpgen.results.chart import REGIMES, Chart
from hpgen.runtime.arguments import Floats
from hpgen.runtime.memory import require_room
from hpgen.runtime.request import Request
from hpgen.runtime.status import STATUS_BYTES, warn_of_negatives
from hpgen.simulation.settling import Patience, settle

FOR_REGIMES = {False: Patience(1e-8, 1e-5, 2e5), True: Patience(0, np.inf, 2e5)}
"""Of a flow and of a map. A map's kernel finds a period only where the orbit is near enough to its cycle."""


def chart(request: Request, axes: dict[str, Floats], until: float | None, transient: float | None) -> Chart:
    batch, model = request.batch, request.model
    require_room(
        "the chart", (3.0 * STATUS_BYTES + 20 * len(model.variables)) * batch.size, "use a coarser grid"
    )
    judged, *_, events = settle(request, FOR_REGIMES[model.discrete], transient, until)
    judged, events = judged.reshape(batch.shape), events.reshape(batch.shape)
    extinct = {name: judged["extinct"][..., k].copy() for k, name in enumerate(model.variable_names)}
    warn_of_negatives(events)
    return Chart(
        model=model,
        axes=axes,
        codes=np.where(
            np.logical_or.reduce(list(extinct.values())),
            np.int8(REGIMES.index("extinction")),
            judged["motion"],
        ),
        period=judged["period"].copy(),
        exponent=judged["exponent"].copy(),
        error=judged["error"].copy(),
        extinct=extinct,
        events=events,
        params={name: array for name, array in batch.params.items() if name not in axes},
    )
