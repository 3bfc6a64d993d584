"""The regimes over a grid of two parameters."""

from hpgen.results.chart import Chart
from hpgen.runtime.arguments import Floats
from hpgen.runtime.memory import require_room
from hpgen.runtime.request import Request
from hpgen.runtime.scheduler import run_batch
from hpgen.runtime.status import STATUS_BYTES, warn_of_negatives
from hpgen.simulation.regimes import Regimes

_MAP_STEPS, _FLOW_STEPS = 2000, 100_000


def chart(request: Request, axes: dict[str, Floats], until: float | None, transient: float | None) -> Chart:
    request, batch, model = request.without_noise(), request.batch, request.model
    if until is None:
        usual = _MAP_STEPS if model.discrete else _FLOW_STEPS
        until = request.time_of(
            usual if transient is None else request.count("transient", transient) + usual // 2
        )
    steps, skipped = request.window(until, transient, 0.5)
    require_room("the chart", 2.0 * STATUS_BYTES * batch.size, "use a coarser grid")
    outputs = run_batch(Regimes.of(request, steps, skipped, batch.usual_sizes()), batch, request.resources)
    codes, _, period, exponent, error, extinct, events = (
        a.reshape(*batch.shape, *a.shape[1:]) for a in outputs
    )
    warn_of_negatives(events)
    return Chart(
        model=model,
        axes=axes,
        codes=codes,
        period=period,
        exponent=exponent,
        error=error,
        extinct={name: extinct[..., k] for k, name in enumerate(model.variable_names)},
        events=events,
        params={name: array for name, array in batch.params.items() if name not in axes},
    )
