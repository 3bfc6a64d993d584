"""The routines and tables of a kernel with error control, for controlled.c.j2."""

from typing import Any

import sympy as sp

from hpgen.codegen.landmarks import landmarks_of
from hpgen.codegen.routines import RoutineWriter
from hpgen.runtime.units import KernelKey


def controlled_values(writer: RoutineWriter, key: KernelKey, implicit: bool) -> dict[str, Any]:
    spec, flow = writer.spec, writer.flow
    factored = [rate is not None for rate in flow.per_head]
    # The last of all exponents comes from the trace.
    traced = key.tangents == len(spec.state) and not spec.delays
    tangents = key.tangents - traced
    labels = [f"d{name}/dt" + f" over {name}" * own for name, own in zip(spec.state, factored, strict=True)]
    sums = [sp.S.Zero if own else rate for rate, own in zip(flow.rates, factored, strict=True)]
    times = [part for landmark in flow.landmarks + landmarks_of(flow.recalled, []) for part in landmark]
    values = {
        "tangents": tangents,
        "traced": traced,
        "per_head": factored,
        "switches": flow.switches,
        "lagged_gaps": flow.lagged_gaps,
        "rates": writer.varied(
            "model_rates",
            flow.rates,
            labels,
            flow.slopes * bool(tangents),
            [flow.trace] * traced,
            exact=False,
        ),
        "rounding": writer.rounding("model_rounding", sums + flow.gaps),
        "landmarks": writer.rare("model_landmarks", times, [""] * len(times)),
        "own_landmarks": len(flow.landmarks),
        "phases": list(flow.paced_parts.values()),
        "capped": [k in flow.ceilings for k in range(len(factored))],
        "in_ratios": flow.in_ratios,
        "implicit": implicit,
    }
    if flow.recalled_gaps:
        values["recalled"] = writer.rare(
            "model_recalled_gaps", flow.recalled_gaps, [""] * len(flow.recalled_gaps)
        )
    if flow.paced_parts:
        values["paced"] = writer.rare("model_paced", list(flow.paced_parts), [""] * len(flow.paced_parts))
    if flow.ceilings:
        levels = [flow.ceilings.get(k, sp.S.Zero) for k in range(len(factored))]
        values["ceilings"] = writer.rare("model_ceilings", levels, [""] * len(levels))
    if flow.switches:
        approach = flow.gaps + flow.gap_slopes
        values["gaps"] = writer.hot("model_gaps", flow.gaps, [""] * len(flow.gaps))
        values["approach"] = writer.varied("model_approach", approach, [], approach * bool(tangents))
    if implicit:
        entries = {
            (row, column, "HP_PRESENT" if lag is None else lag): entry
            for (row, column, lag), entry in flow.derivatives.items()
        }
        entries |= {
            (row, row, "HP_OWN_RATE"): rate for row, rate in enumerate(flow.per_head) if rate is not None
        }
        entries = entries or {(0, 0, "HP_PRESENT"): sp.S.Zero}
        values["entries"] = list(entries)
        values["derivatives"] = writer.hot(
            "model_derivatives", list(entries.values()), [""] * len(entries), 0
        )
    return values
