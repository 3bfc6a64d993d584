"""NumPy and JAX: whole arrays of points at a time, in pieces that stay in the cache, on all cores."""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from hpgen.native.cpu import usable_cores
from peers.formulas import DT, KICK, LAG, START, formulas

CORES = usable_cores()
_PIECE = 16_384


class Arrays:
    """A subclass gives `xp`, `repeat`, `scan`, `normals` and `spread`."""

    def __init__(self):
        self.beddington, self.beddington_tangent, self.allee, self.hyperparasitism = formulas(self.xp)

    def diagram(self, rates, b, transient, keep):
        return self.spread(self._diagram, (b, transient, keep), rates)

    def _diagram(self, b, transient, keep, r):
        def step(state):
            return self.beddington(*state, r, b)

        state = self.repeat(step, tuple(value + 0 * r for value in START), transient)
        return self.scan(lambda state, _: (new := step(state), new), state, keep)[1][0].T

    def chart(self, rates, bs, transient, steps):
        r, b = (array.ravel() for array in np.meshgrid(rates, bs, indexing="ij"))
        return self.spread(self._chart, (transient, steps), r, b).reshape(len(rates), len(bs))

    def _chart(self, transient, steps, r, b):
        def stretch(state):
            H, P, u, v = self.repeat(lambda four: self.beddington_tangent(*four, r, b), state[:4], 10)
            size = self.xp.sqrt(u * u + v * v)
            return H, P, u / size, v / size, state[4] + self.xp.log(size)

        early = self.repeat(stretch, tuple(value + 0 * r for value in (*START, 0.6, 0.8, 0)), transient // 10)
        return (self.repeat(stretch, early, (steps - transient) // 10)[4] - early[4]) / (steps - transient)

    def basins(self, hosts, parasitoids, steps):
        H, P = (array.ravel() for array in np.meshgrid(hosts, parasitoids, indexing="ij"))
        return self.spread(self._basins, (steps,), H, P).reshape(len(hosts), len(parasitoids))

    def _basins(self, steps, H, P):
        return self.repeat(lambda state: self.allee(*state), (H, P), steps)[0] > 0.1

    def ensemble(self, paths, steps, every):
        moments = self.spread(self._ensemble, (steps, every), np.arange(paths)).mean(axis=0)
        return moments[3:6] - moments[:3] ** 2

    def _ensemble(self, steps, every, paths):
        """Each turn takes one lag's worth of steps, whose past is the turn before."""
        xp, draw, ones = self.xp, self.normals(paths), self.xp.ones(len(paths))

        def step(state, inputs):
            return (new := self.hyperparasitism(*state, *inputs)), new

        def turn(carry, _):
            count, past, pooled = carry
            x, y, z = self.scan(
                step, tuple(a[-1] for a in past), LAG, (past[1][:-1], past[2][:-1], *draw(count))
            )[1]
            powers = x, y, z, x * x, y * y, z * z, x * y, x * z, y * z
            pooled = pooled + (count * LAG >= steps // 2) * xp.stack([a.sum(axis=0) for a in powers])
            past = tuple(xp.concatenate([old[-1:], new]) for old, new in zip(past, (x, y, z), strict=True))
            return (count + 1, past, pooled), tuple(a[::every].sum(axis=1) for a in powers)

        start = 0, (xp.tile(ones, (LAG + 1, 1)),) * 3, xp.zeros((9, len(paths)))
        return self.scan(turn, start, steps // LAG)[0][2].T / (steps - steps // 2)


class NumPy(Arrays):
    xp = np

    def repeat(self, step, state, count):
        for _ in range(count):
            state = step(state)
        return state

    def scan(self, step, state, count, inputs=()):
        outputs = []
        for k in range(count):
            state, output = step(state, tuple(array[k] for array in inputs))
            outputs.append(output)
        return state, tuple(map(np.stack, zip(*outputs, strict=True)))

    def normals(self, paths):
        generator = np.random.Generator(np.random.SFC64(paths[0]))
        return lambda _: generator.standard_normal((3, LAG, len(paths)))

    def spread(self, function, fixed, *arrays):
        # Threads pay only where each operation is long enough to outlast the passing of the GIL.
        pieces = [np.array_split(array, max(1, len(array) // _PIECE)) for array in arrays]
        with ThreadPoolExecutor(CORES) as pool:
            return np.concatenate(list(pool.map(partial(function, *fixed), *pieces)))


class Jax(Arrays):
    def __init__(self):
        os.environ["XLA_FLAGS"] = (
            f"{os.environ.get('XLA_FLAGS', '')} --xla_force_host_platform_device_count={CORES}"
        )
        import jax

        jax.config.update("jax_enable_x64", True)
        self.jax, self.xp, self.compiled = jax, jax.numpy, {}
        super().__init__()

    def repeat(self, step, state, count):
        return self.jax.lax.fori_loop(0, count, lambda _, state: step(state), state)

    def scan(self, step, state, count, inputs=()):
        return self.jax.lax.scan(step, state, inputs, count)

    def normals(self, paths):
        random = self.jax.random
        key = random.key(paths[0])
        return lambda count: tuple(
            random.normal(random.fold_in(key, count), (3, LAG, len(paths)), "float32").astype(float)
        )

    def spread(self, function, fixed, *arrays):
        if (key := (function.__name__, fixed)) not in self.compiled:
            self.compiled[key] = self.jax.pmap(
                lambda *pieces: self.jax.lax.map(lambda piece: function(*fixed, *piece), pieces)
            )
        size = min(1024, len(arrays[0]) // CORES)
        out = np.asarray(self.compiled[key](*(array.reshape(CORES, -1, size) for array in arrays)))
        return out.reshape(-1, *out.shape[3:])


class Diffrax(Jax):
    """It has no delays, so it runs the model without its lag. All paths of a piece are one system."""

    def undelayed_ensemble(self, paths, steps, every):
        moments = self.spread(self._undelayed, (steps, every), np.arange(paths)).mean(axis=0)
        return moments[3:] - moments[:3] ** 2

    def _undelayed(self, steps, every, paths):
        import diffrax
        import lineax

        xp, start = self.xp, self.xp.ones((3, len(paths)))

        def drift(t, state, _):
            return (xp.stack(self.hyperparasitism(*state, *state[1:], 0, 0, 0)) - state) / DT

        noise = diffrax.UnsafeBrownianPath((start.size,), self.jax.random.key(paths[0]))
        terms = diffrax.MultiTerm(
            diffrax.ODETerm(lambda t, y, _: drift(t, y.reshape(3, -1), _).ravel()),
            diffrax.ControlTerm(lambda t, y, _: lineax.DiagonalLinearOperator(KICK / DT**0.5 * y), noise),
        )
        saved = diffrax.SaveAt(ts=DT * xp.arange(steps // 2, steps, every))
        options = {"saveat": saved, "max_steps": steps + 1, "adjoint": diffrax.ForwardMode()}
        late = diffrax.diffeqsolve(
            terms, diffrax.Euler(), 0, steps * DT, DT, start.ravel(), **options
        ).ys.reshape(-1, *start.shape)
        return xp.concatenate([late.mean(axis=0), (late * late).mean(axis=0)]).T
