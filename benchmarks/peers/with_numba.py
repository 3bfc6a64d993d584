"""Numba with fastmath on all cores. `width` orbits advance together, for the processor to overlap."""

from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np

from peers.formulas import LAG, START, formulas

TUNED = {"fastmath": True, "error_model": "numpy", "nogil": True}
beddington, beddington_tangent, allee, hyperparasitism = formulas(np, numba.njit(inline="always", **TUNED))
GROUP = 64


class Numba:
    def __init__(self, width):
        @numba.njit(parallel=True, **TUNED)
        def diagram(rates, b, transient, out):
            groups = len(rates) // GROUP
            for group in numba.prange(groups):
                H, P = np.empty(width), np.empty(width)
                for first in range(group * GROUP, (group + 1) * GROUP, width):
                    H[:], P[:] = START
                    for step in range(-transient, out.shape[2]):
                        for k in range(width):
                            H[k], P[k] = beddington(H[k], P[k], rates[first + k], b)
                        for k in range(width if step >= 0 else 0):
                            out[0, first + k, step], out[1, first + k, step] = H[k], P[k]

        @numba.njit(parallel=True, **TUNED)
        def chart(rates, bs, transient, steps, out):
            for column in numba.prange(len(bs)):
                H, P, u, v, total = np.empty((5, width))
                for first in range(0, len(rates), width):
                    H[:], P[:], u[:], v[:] = START[0], START[1], 0.6, 0.8
                    for start in range(0, steps, 10):
                        for _ in range(10):
                            for k in range(width):
                                H[k], P[k], u[k], v[k] = beddington_tangent(
                                    H[k], P[k], u[k], v[k], rates[first + k], bs[column]
                                )
                        for k in range(width):
                            size = np.sqrt(u[k] ** 2 + v[k] ** 2)
                            u[k], v[k], total[k] = (
                                u[k] / size,
                                v[k] / size,
                                total[k] + np.log(size) if start >= transient else 0,
                            )
                    out[first : first + width, column] = total / (steps - transient)

        @numba.njit(parallel=True, **TUNED)
        def basins(hosts, parasitoids, steps, out):
            for row in numba.prange(len(hosts)):
                H, P = np.empty(width), np.empty(width)
                for first in range(0, len(parasitoids), width):
                    H[:], P[:] = hosts[row], parasitoids[first : first + width]
                    for _ in range(steps):
                        for k in range(width):
                            H[k], P[k] = allee(H[k], P[k])
                    out[row, first : first + width] = H > 0.1

        @numba.njit(**TUNED)
        def paths(generator, count, steps, every, through_time, pooled):
            past = np.empty((LAG, 2, width))
            x, y, z = np.empty((3, width))
            for _ in range(count // width):
                past[:], x[:], y[:], z[:], slot = 1, 1, 1, 1, 0
                sx = sy = sz = xx = yy = zz = xy = xz = yz = 0.0
                for sample in range(steps // every):
                    late = sample * every >= steps // 2
                    for _ in range(every):
                        for k in range(width):
                            noise = (
                                generator.standard_normal(),
                                generator.standard_normal(),
                                generator.standard_normal(),
                            )
                            old_y, old_z = past[slot, 0, k], past[slot, 1, k]
                            past[slot, 0, k], past[slot, 1, k] = y[k], z[k]
                            a, b, c = hyperparasitism(
                                x[k], y[k], z[k], old_y, old_z, noise[0], noise[1], noise[2]
                            )
                            x[k], y[k], z[k] = a, b, c
                            if late:
                                sx, sy, sz, xx, yy, zz = (
                                    sx + a,
                                    sy + b,
                                    sz + c,
                                    xx + a * a,
                                    yy + b * b,
                                    zz + c * c,
                                )
                                xy, xz, yz = xy + a * b, xz + a * c, yz + b * c
                        slot = slot + 1 if slot + 1 < LAG else 0
                    for k in range(width):
                        a, b, c = x[k], y[k], z[k]
                        for place, value in enumerate((a, b, c, a * a, b * b, c * c, a * b, a * c, b * c)):
                            through_time[sample, place] += value
                pooled += np.array([sx, sy, sz, xx, yy, zz, xy, xz, yz])

        self._diagram, self._chart, self._basins, self._paths = diagram, chart, basins, paths

    def diagram(self, rates, b, transient, keep):
        out = np.empty((2, len(rates), keep))
        self._diagram(rates, b, transient, out)
        return out[0]

    def chart(self, rates, bs, transient, steps):
        out = np.empty((len(rates), len(bs)))
        self._chart(rates, bs, transient, steps, out)
        return out

    def basins(self, hosts, parasitoids, steps):
        out = np.empty((len(hosts), len(parasitoids)), bool)
        self._basins(hosts, parasitoids, steps, out)
        return out

    def ensemble(self, paths, steps, every):
        """One SFC64 generator for each thread: several times faster than np.random.randn in Numba."""
        threads = numba.get_num_threads()

        def share(seed):
            pooled, generator = np.zeros(9), np.random.Generator(np.random.SFC64(seed))
            self._paths(generator, paths // threads, steps, every, np.zeros((steps // every, 9)), pooled)
            return pooled

        with ThreadPoolExecutor(threads) as pool:
            moments = sum(pool.map(share, range(threads))) / (paths * (steps - steps // 2))
        return moments[3:6] - moments[:3] ** 2
