"""The flows of flows.py in the best-known solver for each. Each gives N at the end, for every K."""

import tempfile
import warnings
from contextlib import chdir

import numpy as np


class Heyoka:
    """Taylor's method in batch mode. It compiles for each tolerance and width, which is not timed."""

    def __init__(self, width):
        self.name, self.width, self.integrators = f"heyoka, {width} wide", width, {}

    def __call__(self, capacities, until, tolerance):
        import heyoka as hy

        if tolerance not in self.integrators:
            n, p = hy.make_vars("N", "P")
            eaten = n * p / (1.0 + n)
            system = [(n, n * (1.0 - n * hy.par[0]) - eaten), (p, 0.6 * eaten - 0.3 * p)]
            state = np.ones((2, self.width))
            self.integrators[tolerance] = hy.taylor_adaptive_batch(
                system, state, tol=tolerance, fast_math=True
            )
        solver, found = self.integrators[tolerance], np.empty(len(capacities))
        state, pars, start, inverses = solver.state, solver.pars, np.array([[1.0], [0.5]]), 1 / capacities
        for first in range(0, len(capacities), self.width):
            state[:], pars[0] = start, inverses[first : first + self.width]
            solver.set_time(0.0)
            solver.propagate_until(float(until))
            found[first : first + self.width] = state[0]
        return found


class RoadRunner:
    """CVODE's BDF on a model that LLVM compiles, stepped straight to the end with no table of output."""

    name = "libroadrunner"

    def __init__(self, equations, initial):
        import roadrunner

        # It would print each failure at a loose tolerance, which it also raises.
        roadrunner.Logger.disableLogging()
        self.runner = roadrunner.RoadRunner()
        self.runner.addParameter("K", 1, False)
        for name, value in initial.items():
            self.runner.addParameter(name, value, False)
        for name, equation in equations.items():
            self.runner.addRateRule(name, equation, False)
        self.runner.regenerateModel()
        self.runner.integrator.maximum_num_steps = 10**6

    def __call__(self, capacities, until, tolerance):
        runner, found = self.runner, np.empty(len(capacities))
        runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = (
            tolerance,
            tolerance / 100,
        )
        for place, capacity in enumerate(capacities.tolist()):
            runner.reset()
            runner.model["K"] = capacity
            runner.oneStep(0, until, True)
            found[place] = runner.model["N"]
        return found


class Jitcdde:
    """Bogacki and Shampine's pair on compiled C, with K as a control parameter so that it compiles once."""

    name = "JiTCDDE"

    def __init__(self):
        import jitcdde
        import symengine

        capacity, old = symengine.Symbol("K"), jitcdde.y(0, jitcdde.t - 4)
        slope = 2 * capacity * old * symengine.exp(-old) - 0.5 * jitcdde.y(0)
        self.solver = jitcdde.jitcdde([slope], control_pars=[capacity], max_delay=4, verbose=False)
        # setuptools would read the pyproject.toml of the working folder.
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            self.solver.compile_C(simplify=False)

    def __call__(self, capacities, until, tolerance):
        solver, found = self.solver, np.empty(len(capacities))
        with warnings.catch_warnings(action="ignore"):
            for place, capacity in enumerate(capacities.tolist()):
                solver.purge_past()
                solver.constant_past([1.0], time=0)
                solver.set_parameters(capacity)
                solver.set_integration_parameters(rtol=tolerance, atol=tolerance / 100, first_step=0.1)
                solver.adjust_diff(1e-9)
                found[place] = solver.integrate(until)[0]
        return found
