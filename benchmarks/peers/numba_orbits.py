"""The benchmark models as a careful Numba user would write them: fastmath, all cores, hoisted terms."""

import itertools

import numba
import numpy as np

TUNED = {"fastmath": True, "error_model": "numpy", "nogil": True}


@numba.njit(**TUNED)
def allee_orbit(r, steps, every, hosts, parasitoids):
    K, c, m, a, k, d = ALLEE
    per_k, per_K = a / k, 1 / K
    H, P = 5.0, 2.0
    hosts[0], parasitoids[0] = H, P
    for sample in range(1, steps // every + 1):
        for _ in range(every):
            escape = (1 + per_k * P) ** -k
            H, P = H * np.exp(r * (1 - H * per_K) * (H - c) / (H + m)) * escape, H * (1 - escape) - d * P
        hosts[sample], parasitoids[sample] = H, P


ALLEE = (10.0, 0.1, 0.5, 0.25, 0.8, 0.01)


@numba.njit(parallel=True, **TUNED)
def _allee_batch(rates, steps, every, out):
    for point in numba.prange(len(rates)):
        allee_orbit(rates[point], steps, every, out[0, point], out[1, point])


def allee(rates, steps, every):
    # numpy asks the system for huge pages, which Numba's own allocator does not.
    out = np.empty((2, len(rates), steps // every + 1))
    if len(rates) == 1:
        allee_orbit(rates[0], steps, every, out[0, 0], out[1, 0])
    else:
        _allee_batch(rates, steps, every, out)
    return out


HYPERPARASITISM = (1.0, 4.0, 0.5, 0.5, 0.3, 0.4, 1.0, 0.6, 0.3, 0.02, 1.0)


@numba.njit(**TUNED)
def _delayed_paths(generator, parameters, dt, steps, every, first, last, out):
    r, k, h, e, d, m, a, c, g, sigma, tau = parameters
    lag, kick, per_k = round(tau / dt), sigma * np.sqrt(dt), 1 / k
    past_y, past_z = np.empty(lag), np.empty(lag)
    for path in range(first, last):
        x = y = z = 1.0
        past_y[:], past_z[:], slot = y, z, 0
        out[:, path, 0] = x
        for sample in range(1, steps // every + 1):
            for _ in range(every):
                old_y, old_z = past_y[slot], past_z[slot]
                past_y[slot], past_z[slot] = y, z
                slot = slot + 1 if slot + 1 < lag else 0
                x, y, z = (
                    x + dt * (r * x * (1 - x * per_k) - h * x * y) + kick * x * generator.standard_normal(),
                    y
                    + dt * (e * x * y - d * y - m * y * z / (a * z + y))
                    + kick * y * generator.standard_normal(),
                    z
                    + dt * (c * old_y * old_z / (a * old_z + old_y) - g * z)
                    + kick * z * generator.standard_normal(),
                )
            out[0, path, sample], out[1, path, sample], out[2, path, sample] = x, y, z


def hyperparasitism_delay(pool, threads, paths, dt, steps, every):
    """One SFC64 generator for each thread: several times faster than np.random.randn in Numba."""
    out = np.empty((3, paths, steps // every + 1))
    edges = np.linspace(0, paths, min(threads, paths) + 1).astype(int)
    jobs = [
        pool.submit(
            _delayed_paths,
            np.random.Generator(np.random.SFC64(first)),
            HYPERPARASITISM,
            dt,
            steps,
            every,
            first,
            last,
            out,
        )
        for first, last in itertools.pairwise(edges)
    ]
    for job in jobs:
        job.result()
    return out
