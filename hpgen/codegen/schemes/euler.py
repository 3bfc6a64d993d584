"""The Euler-Maruyama scheme.

Kloeden and Platen, Numerical Solution of Stochastic Differential Equations (1992), 10.2, with the drift
of a Stratonovich equation from 4.9.
"""

import sympy as sp

from hpgen.algebra.branches import WhereEqual
from hpgen.algebra.calculus import derivative
from hpgen.codegen.primitives import STEP
from hpgen.codegen.schemes.record import Scheme
from hpgen.spec.record import Spec


def along_source(spec: Spec, noise: list[list[sp.Expr]], source: int, expression: sp.Expr) -> sp.Expr:
    """The derivative of an expression in the direction that a source pushes the state."""
    push = {
        variable: row[source] for variable, row in zip(spec.state, noise, strict=True) if row[source] != 0
    }
    terms = [strength * derivative(expression, variable) for variable, strength in push.items()]
    for delay in spec.delays:
        # A past value does not move with the present noise, unless its lag is 0.
        if delay.variable in push:
            terms.append(
                WhereEqual(delay.lag, 0, push[delay.variable] * derivative(expression, delay.symbol), 0)
            )
    return sp.Add(*terms)


def euler_step(spec: Spec) -> list[sp.Expr]:
    noise, steps = spec.diffusion, []
    for variable, drift, row in zip(spec.state, spec.skeleton, noise, strict=True):
        if spec.calculus == "stratonovich":
            drift += (
                sp.Add(*(along_source(spec, noise, j, entry) for j, entry in enumerate(row) if entry != 0))
                / 2
            )
        kicks = (entry * sp.sqrt(STEP) * source for entry, source in zip(row, spec.noise, strict=True))
        steps.append(sp.Add(variable, STEP * drift, *kicks))
    return steps


EULER = Scheme("Euler-Maruyama steps.", "one_step.c.j2", "next {}", euler_step)
