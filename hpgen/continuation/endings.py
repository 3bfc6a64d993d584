"""The last point of a curve, carried on to its limit, and why it ends there, in the model's terms."""

import numpy as np

from hpgen.continuation.faces import SHORTER, UNBOUNDED, Face
from hpgen.continuation.tracing import RANGE_ENDS, SETTLED, Node
from hpgen.runtime.arguments import Floats


def ending(face: Face, node: Node, reason: str, side: int) -> tuple[str, Floats, Floats]:
    """The reason, the states, and the value of each axis. `side` is 0 or -1, the place of the node."""
    cycles, outward = face.cycles, node.tangent if side else -node.tangent
    (states,), (values,) = face.located([node])
    units, moving = node.point[face.units], outward[: face.size]
    if reason == SHORTER:
        # The parameter is quadratic in the gap between the two halves, which closes at this distance.
        gap, closing = face.gaps(np.array([node.point, node.point + 1e-3 * outward]))[-1]
        length = 1e-3 * (gap @ gap) / (gap @ (gap - closing))
        if 0 < length < 1e-3:
            states = (states + np.roll(states, cycles.period // 2, axis=0)) / 2
            values = cycles.values((units + outward[face.units] * length / 2)[None])[0]
    if reason == SETTLED or (reason == RANGE_ENDS and abs(outward[face.units]).max() < 1e-5):
        vanishing = (face.dense & (moving < -0.02)).reshape(states.shape)
        if (~vanishing.ravel() & (abs(moving) > 0.02)).any():
            reason = UNBOUNDED
        elif vanishing.any():
            names = np.array(cycles.field.model.variable_names)[vanishing.any(axis=0)]
            reason, states = (
                f"{', '.join(names)} {'reach' if len(names) > 1 else 'reaches'} 0",
                states * ~vanishing,
            )
        values = cycles.values(np.where(abs(units - units.round()) < 1e-9, units.round(), units)[None])[0]
    places = np.array([values[axis.column] for axis in cycles.axes])
    rounding = [1e-9 * axis.rate(place) for axis, place in zip(cycles.axes, places, strict=True)]
    return reason, states, np.where(abs(places) < rounding, 0, places)
