"""pynamicalsys, through its public calls."""

import numba
import numpy as np
from pynamicalsys import DiscreteDynamicalSystem

from peers.formulas import START
from peers.with_numba import TUNED, allee, beddington, beddington_tangent


@numba.njit(**TUNED)
def _beddington(state, parameters):
    return np.array(beddington(state[0], state[1], parameters[0], parameters[1]))


@numba.njit(**TUNED)
def _jacobian(state, parameters, _):
    first = beddington_tangent(state[0], state[1], 1.0, 0.0, parameters[0], parameters[1])
    second = beddington_tangent(state[0], state[1], 0.0, 1.0, parameters[0], parameters[1])
    return np.array(((first[2], second[2]), (first[3], second[3])))


@numba.njit(**TUNED)
def _allee(state, _):
    return np.array(allee(state[0], state[1]))


class Pynamicalsys:
    serial = ("diagram", "chart")
    """These calls use one core, and are credited with a perfect spread over all."""

    def __init__(self):
        self.beddington = DiscreteDynamicalSystem(
            mapping=_beddington, jacobian=_jacobian, system_dimension=2, number_of_parameters=2
        )
        self.allee = DiscreteDynamicalSystem(mapping=_allee, system_dimension=2, number_of_parameters=1)

    def diagram(self, rates, b, transient, keep):
        return self.beddington.bifurcation_diagram(START, 0, rates, transient + keep, [b], transient)[1]

    def chart(self, rates, bs, transient, steps):
        options = {"method": "ER", "transient_time": transient, "num_exponents": 1}
        return np.array(
            [[self.beddington.lyapunov(START, steps, [r, b], **options) for b in bs] for r in rates]
        )

    def basins(self, hosts, parasitoids, steps):
        starts = np.stack(np.meshgrid(hosts, parasitoids, indexing="ij"), axis=-1)
        return (
            self.allee.trajectory(starts.reshape(-1, 2), steps, [0], steps - 1)[:, 0].reshape(
                starts.shape[:2]
            )
            > 0.1
        )
