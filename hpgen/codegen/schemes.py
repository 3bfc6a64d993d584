"""The stepping schemes: which models each takes, and the formulas that its template needs.

The stochastic ones follow Kloeden and Platen, Numerical Solution of Stochastic Differential Equations
(1992): sections 4.9 (Stratonovich), 10.2 (Euler-Maruyama) and 10.3 (Milstein).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations, product

import sympy as sp

from hpgen.codegen.primitives import STEP
from hpgen.derive.calculus import derivative, diffusion
from hpgen.derive.probe import vanishes
from hpgen.derive.trees import symbols_of
from hpgen.spec import Spec
from hpgen.spec.branches import Branching, WhereEqual


@dataclass(frozen=True)
class Scheme:
    summary: str
    template: str
    label: str
    """What each formula is, with {} for the variable."""
    formulas: Callable[[Spec], Sequence[sp.Expr]]
    refusal: Callable[[Spec], str | None] = lambda spec: None


def _along(spec: Spec, noise: list[list[sp.Expr]], source: int, expression: sp.Expr) -> sp.Expr:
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


def _euler(spec: Spec) -> list[sp.Expr]:
    noise, steps = diffusion(spec), []
    for variable, drift, row in zip(spec.state, spec.skeleton, noise, strict=True):
        if spec.calculus == "stratonovich":
            drift += sp.Add(*(_along(spec, noise, j, entry) for j, entry in enumerate(row) if entry != 0)) / 2
        kicks = (entry * sp.sqrt(STEP) * source for entry, source in zip(row, spec.noise, strict=True))
        steps.append(sp.Add(variable, STEP * drift, *kicks))
    return steps


def _milstein(spec: Spec) -> list[sp.Expr]:
    noise, steps, sources = diffusion(spec), [], spec.noise
    for step, row in zip(_euler(spec), noise, strict=True):
        terms = (
            _along(spec, noise, j, row[k]) * (sources[j] * sources[k] - int(j == k)) * STEP / 2
            for j, k in product(range(len(sources)), repeat=2)
            if row[k] != 0
        )
        steps.append(sp.Add(step, *terms))
    return steps


def _milstein_refusal(spec: Spec) -> str | None:
    if not spec.noise:
        return 'the model has no noise; use method="rk4" or "euler"'
    noise, past = diffusion(spec), {delay.symbol for delay in spec.delays}
    for variable, row in zip(spec.state, noise, strict=True):
        if any(not past.isdisjoint(symbols_of(entry)) for entry in row):
            return (
                f"the noise of {variable} depends on a delayed value, which needs iterated integrals "
                'of past and present noise; use method="euler"'
            )
        for j, k in combinations(range(len(row)), 2):
            if row[j] == 0 == row[k]:
                continue
            gap = _along(spec, noise, j, row[k]) - _along(spec, noise, k, row[j])
            # Generic points do not visit every branch.
            if not (sp.expand_mul(gap) == 0 if gap.has(Branching) else vanishes(gap)):
                return (
                    f"the noise is not commutative ({spec.noise[j]} and {spec.noise[k]} in the equation of "
                    f'{variable}), which needs Lévy areas; use method="euler"'
                )
    return None


_DISCRETE = {
    "iterate": Scheme("Iteration of the map.", "one_step.c.j2", "next {}", lambda spec: spec.equations)
}
SKELETON = Scheme("The map without its noise.", "one_step.c.j2", "next {}", lambda spec: spec.skeleton)
_CONTINUOUS = {
    "rk4": Scheme(
        "Classical Runge-Kutta steps, without noise.", "rk4.c.j2", "d{}/dt", lambda spec: spec.skeleton
    ),
    "euler": Scheme("Euler-Maruyama steps.", "one_step.c.j2", "next {}", _euler),
    "milstein": Scheme("Milstein steps.", "one_step.c.j2", "next {}", _milstein, _milstein_refusal),
}


def schemes_for(spec: Spec) -> dict[str, Scheme]:
    return _DISCRETE if spec.discrete else _CONTINUOUS
