"""Milstein's scheme for commutative noise (Kloeden and Platen 1992, 10.3)."""

from itertools import combinations, product

import sympy as sp

from hpgen.algebra.branches import Branching
from hpgen.algebra.probe import vanishes
from hpgen.algebra.trees import symbols_of
from hpgen.codegen.primitives import STEP
from hpgen.codegen.schemes.euler import along_source, euler_step
from hpgen.codegen.schemes.record import Scheme
from hpgen.spec.record import Spec


def _step(spec: Spec) -> list[sp.Expr]:
    noise, steps, sources = spec.diffusion, [], spec.noise
    for step, row in zip(euler_step(spec), noise, strict=True):
        terms = (
            along_source(spec, noise, j, row[k]) * (sources[j] * sources[k] - int(j == k)) * STEP / 2
            for j, k in product(range(len(sources)), repeat=2)
            if row[k] != 0
        )
        steps.append(sp.Add(step, *terms))
    return steps


def _refusal(spec: Spec) -> str | None:
    if not spec.noise:
        return 'the model has no noise; use method="rk4" or "euler"'
    noise, past = spec.diffusion, {delay.symbol for delay in spec.delays}
    for variable, row in zip(spec.state, noise, strict=True):
        if any(not past.isdisjoint(symbols_of(entry)) for entry in row):
            return (
                f"the noise of {variable} depends on a delayed value, which needs iterated integrals "
                'of past and present noise; use method="euler"'
            )
        for j, k in combinations(range(len(row)), 2):
            if row[j] == 0 == row[k]:
                continue
            gap = along_source(spec, noise, j, row[k]) - along_source(spec, noise, k, row[j])
            # Generic points do not visit every branch.
            if not (sp.expand_mul(gap) == 0 if gap.has(Branching) else vanishes(gap)):
                return (
                    f"the noise is not commutative ({spec.noise[j]} and {spec.noise[k]} in the equation of "
                    f'{variable}), which needs Lévy areas; use method="euler"'
                )
    return None


MILSTEIN = Scheme("Milstein steps.", "one_step.c.j2", "next {}", _step, _refusal)
