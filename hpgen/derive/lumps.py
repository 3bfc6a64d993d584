"""Sums of rates, such as mu + gamma, held as one term each. Long eliminations then stay short."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from hpgen.algebra.budget import TooLarge
from hpgen.algebra.forms import collected
from hpgen.algebra.signs import POSITIVE, Signs
from hpgen.derive.reductions import terms_of
from hpgen.derive.system import Step, System

_FEWEST = 3
Restore = Callable[[System], System]


def lumped(system: System) -> tuple[System, Restore] | None:
    """The system with a call in the place of each sum, and the way back. None if there are few sums."""
    calls: dict[sp.Expr, sp.Expr] = {}

    def lump(total: sp.Expr) -> sp.Expr:
        side = -1 if total.could_extract_minus_sign() else 1
        if not (total.is_Add and system.base(side * total) == POSITIVE):
            return total
        held = sorted(total.free_symbols, key=str)
        return side * calls.setdefault(side * total, sp.Function(f"sum {len(calls)}")(*held))

    equations = []
    for equation in system.equations:
        groups: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
        for term in terms_of(equation):
            constant, rest = term.as_independent(*system.unknowns, as_Add=False)
            groups[rest].append(constant)
        equations.append(sp.Add(*(lump(sp.Add(*constants)) * rest for rest, constants in groups.items())))
    if len(calls) < _FEWEST:
        return None
    sums, base = {call: total for total, call in calls.items()}, system.base
    signs = Signs(base.domains, lambda part: base.expand(part.xreplace(sums)), base.facts, base.nonzero)

    def written(part: sp.Basic) -> sp.Basic:
        if isinstance(part, sp.Rel):
            return part.func(*map(written, part.args), evaluate=False)
        return part.xreplace(sums)

    def restore(branch: System) -> System:
        if branch.is_special:
            raise TooLarge  # Its equation of the parameters may be an identity of the sums.
        if len(branch.equations) == len(branch.unknowns) == 1 and branch.equations[0].is_polynomial(
            *branch.unknowns
        ):
            branch = branch.swapped(0, collected(branch.equations[0], branch.unknowns[0]))
        conditions, provisos = (
            tuple(replace(item, expression=written(item.expression)) for item in items)
            for items in (branch.conditions, branch.provisos)
        )
        return replace(
            branch,
            base=base,
            equations=tuple(map(written, branch.equations)),
            solved=tuple((unknown, written(value)) for unknown, value in branch.solved),
            conditions=conditions,
            provisos=provisos,
            steps=tuple(Step(step.kind, tuple(map(written, step.relations))) for step in branch.steps),
        )

    return replace(system, base=signs, equations=tuple(equations)), restore
