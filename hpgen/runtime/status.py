"""What happened to each point of a run."""

import sys
import warnings
from collections.abc import Mapping

import numpy as np

from hpgen.errors import StatusWarning

RAW_STATUS = np.dtype([("time", "f8"), ("nonfinite_time", "f8"), ("kind", "i4"), ("variable", "i4")])
"""`hpgen_status` of the C header."""

STATUS_BYTES = 100
"""About what one point's status takes, raw and readable."""

KINDS = (
    *("ok", "negative", "overflow", "undefined", "absorbed", "reflected", "failed", "singular"),
    *("underflow", "exhausted", "chattered", "stiff", "unstable", "unsettled"),
)
"""In the order of the C header. Saved results hold places in this list, so it may only grow at its end."""
HARMLESS = np.isin(KINDS, ("ok", "absorbed", "reflected"))
_EVENTS = {
    "negative": "went negative",
    "overflow": "overflowed",
    "undefined": "became NaN",
    "failed": "defeated the solver",
    "singular": "met a state with no Jacobian",
    "underflow": "lost a density that was too small for a double, and could have recovered",
    "exhausted": "reached the limit of work",
    "chattered": "switched back and forth ever faster",
    "unstable": "came to rest on an unstable state",
    "unsettled": "had not settled",
}
BOUNDARY_ADVICE = {"negative": ', or choose boundary="absorb" or "reflect"'}


def readable_status(raw: np.ndarray, variables: tuple[str, ...]) -> np.recarray:
    names = np.array([*variables, ""])
    fields = [
        ("ok", "?"),
        ("kind", "U9"),
        ("time", "f8"),
        ("variable", names.dtype),
        ("nonfinite_time", "f8"),
    ]
    status = np.empty(raw.shape, fields)
    status["ok"], status["kind"] = HARMLESS[raw["kind"]], np.array(KINDS)[raw["kind"]]
    status["time"], status["nonfinite_time"] = raw["time"], raw["nonfinite_time"]
    status["variable"] = names[raw["variable"]]
    return status.view(np.recarray)


def mark(raw: np.ndarray, points: np.ndarray, kind: str, times: np.ndarray) -> None:
    """Gives this kind to those of the points that have had no trouble."""
    points = points & HARMLESS[raw["kind"]]
    raw["kind"][points], raw["time"][points], raw["variable"][points] = KINDS.index(kind), times[points], -1


def summary(status: np.recarray) -> str:
    """One sentence on the points that are not ok; empty if all are."""
    marked = status.reshape(-1)[~status["ok"].reshape(-1)]
    parts = []
    for kind, event in _EVENTS.items():
        if (found := marked[marked["kind"] == kind]).size:
            first = found[found["time"].argmin()]
            when = f"{first['variable']} at t = {first['time']:g}".strip()
            who = "the orbit" if status.size == 1 else f"{found.size:,} of {status.size:,} points"
            parts.append(f"{who} {event}" + f" ({'first ' * (found.size > 1)}{when})" * (kind != "singular"))
    if later := np.isfinite(marked["nonfinite_time"][marked["kind"] == "negative"]).sum():
        parts.append(
            "it later stopped being finite"
            if status.size == 1
            else f"{later:,} negative ones later stopped being finite"
        )
    return "; ".join(parts)


def warn_of(status: np.recarray, advice: Mapping[str, str]) -> None:
    """`advice` says, for some kinds of trouble, what caused it and what would help in this call."""
    if not status["ok"].all():
        remarks = "".join(text for kind, text in advice.items() if kind in status["kind"])
        warn(f"{summary(status)}: see .status{remarks}")


def warn_of_negatives(raw: np.ndarray) -> None:
    """For a result that names divergence as an outcome."""
    if count := int(((raw["kind"] == KINDS.index("negative")) & np.isnan(raw["nonfinite_time"])).sum()):
        warn(
            f"{count:,} of {raw.size:,} points went negative, and are classified as they ran on: see .status"
        )


def warn(message: str, category: type[Warning] = StatusWarning) -> None:
    warnings.warn(message, category, stacklevel=_users_level())


def _users_level() -> int:
    """The warning names the caller's own line, beyond hpgen and any generated module."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and (
        frame.f_globals.get("__name__", "").startswith("hpgen.") or "_hpgen" in frame.f_globals
    ):
        frame, level = frame.f_back, level + 1
    return level
