"""Which variables live without the infection, and which are infected.

Variables that bring one another into being form a group. A group is a host if it can last by itself, and an
invader if it gains by meeting others. Any other group, such as the recovered, only fades.
"""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from functools import cache

import sympy as sp

from hpgen.algebra.functions import PRECISE
from hpgen.algebra.probe import Probe, Undefined
from hpgen.derive.equilibria import FaceSolver
from hpgen.derive.faces import NoValue
from hpgen.derive.setting import Setting
from hpgen.errors import InputError
from hpgen.reproduction.split import Split
from hpgen.reproduction.terms import Variables, is_zero_without

Group = tuple[sp.Symbol, ...]
# A trace in the place of 0 gives the limit of 0/0.
_TRACE, _FELT = PRECISE.mpf("1e-200"), 1e-45


def spelled(variables: Iterable[sp.Symbol]) -> str:
    return ", ".join(variable.name for variable in variables)


class Compartments:
    """`barred` variables are never taken for hosts."""

    def __init__(self, setting: Setting, barred: Group = ()) -> None:
        self.setting, self.spec = setting, setting.spec
        self.spread = cache(self._spread)
        self.settled = self.spread(frozenset(self.spec.state) - set(setting.vanishing))
        """Those that have an inflow, cannot be 0, or neither grow nor fade."""
        self.hosts: list[Group] = []
        self.invaders: list[Group] = []
        while True:
            base = self.spread(self.settled.union(*self.hosts))
            splits = {g: Split(setting, g, self._feeders(g, base)) for g in self._groups(base)}
            self.invaders = [group for group, split in splits.items() if _invades(split)]
            reach = {g: self.spread(base.union(g)) for g in splits if g not in self.invaders}
            lasting: list[Variables] = []
            # Infected mothers bear healthy young, but not the reverse, so the lowest groups come first.
            for group in sorted(reach, key=lambda g: len(reach[g])):
                if reach[group].isdisjoint(barred) and not any(lower < reach[group] for lower in lasting):
                    role = self._role(splits[group], reach[group])
                    if role:
                        lasting.append(reach[group])
                    if role == "host":
                        self.hosts.append(group)
                    elif role:
                        self.settled = self.spread(self.settled.union(group))
            if not lasting:
                return

    def _spread(self, present: Variables) -> Variables:
        """With all that these variables give rise to."""
        while True:
            absent = [x for x in self.spec.state if x not in present]
            probe, fed = Probe(dict.fromkeys(absent, _TRACE)), set()
            for x, equation in zip(self.spec.state, self.setting.still[0], strict=True):
                with suppress(Undefined):
                    if x not in present and abs(probe(equation)) > _FELT:
                        fed.add(x)
            if not fed:
                return present
            present |= fed

    def _groups(self, base: Variables) -> list[Group]:
        groups: dict[Variables, list[sp.Symbol]] = {}
        for x in (x for x in self.spec.state if x not in base):
            groups.setdefault(self.spread(base | {x}), []).append(x)
        return list(map(tuple, groups.values()))

    def _role(self, split: Split, reach: Variables) -> str:
        with suppress(NoValue):
            if any(term.new for term in split.terms):
                return "host"
        if any(reach.issuperset(group) for group in self.invaders):
            return ""  # An equilibrium there may be the invader's doing.
        with suppress(NoValue):
            solutions = FaceSolver(self.setting, frozenset(self.spec.state) - reach).solve()[0]
            if solutions:
                free = any(len(item.system.unknowns) > len(item.system.equations) for item in solutions)
                return "settled" if free else "host"
        return ""

    def infected(self) -> Group:
        """Invaders that live only on other invaders are left out, since they cannot start an outbreak."""
        base = self.spread(self.settled.union(*self.hosts))
        groups = (
            [group for group in self.invaders if self._gains_among(group, base)]
            or self.invaders
            or self.hosts
        )
        if not groups:
            raise InputError(
                "no infected compartments were found, since no variables can both be absent and reproduce:"
                " if there are some, name them with infected="
            )
        chosen = frozenset().union(*groups)
        strains = bool(self.invaders) and all(map(self._is_a_strain, groups))
        # A disease of a predator lives on an invader, but may well be the one that is meant.
        feeders = self._feeders(chosen, base)
        diseases = [
            group
            for group in self.invaders
            if group not in groups
            and (
                (len(groups) == 1 and feeders.issuperset(group)) or (not strains and self._is_a_strain(group))
            )
        ]
        if diseases or (len(groups) > 1 and not strains):
            choices = " or ".join(f"[{spelled(group)}]" for group in (*groups, *diseases))
            raise InputError(
                f"the infected compartments are ambiguous, since {choices} could each invade:"
                " name one group or several with infected="
            )
        return tuple(x for x in self.spec.state if x in chosen | feeders)

    def _feeders(self, group: Collection[sp.Symbol], base: Variables) -> Variables:
        rest = (x for x in self.spec.state if x not in base and x not in group)
        return frozenset(x for x in rest if not self.spread(base | {x}).isdisjoint(group))

    def _gains_among(self, group: Group, base: Variables) -> bool:
        absent = frozenset(self.spec.state) - base.union(group)
        with suppress(NoValue):
            gains = (
                term.written
                for term in Split(self.setting, group, self._feeders(group, base)).terms
                if term.new
            )
            return not all(is_zero_without(gain.xreplace(self.setting.steady), absent) for gain in gains)
        return True

    def _is_a_strain(self, group: Sequence[sp.Symbol]) -> bool:
        with suppress(NoValue):
            return Split(self.setting, group).converts_hosts
        return False


def _invades(split: Split) -> bool:
    try:
        return split.needs_others
    except NoValue:
        return True  # It has no slope at 0, and is refused for that.
