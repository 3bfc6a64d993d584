"""Which symbolic equilibrium a numerical one is, and which of its conditions fails at a bifurcation."""

from collections.abc import Mapping

import numpy as np
import sympy as sp

from hpgen.algebra.probe import Probe, Undefined, generic
from hpgen.derive.derivation import Derivation
from hpgen.derive.records import Criterion, SymbolicEquilibrium

Numbers = Mapping[str, float]


def _by_symbol(derivation: Derivation, params: Numbers, state: Numbers) -> dict[sp.Symbol, float]:
    values = {sp.Symbol(name): value for name, value in {**params, **state}.items()}
    return values | {symbol: float(Probe(values)(total)) for symbol, total in derivation.totals.items()}


def derived(derivation: Derivation, params: Numbers, state: Numbers) -> SymbolicEquilibrium | None:
    worked = (item for face in derivation._survey.worked.values() for item in face.equilibria)
    return next((item for item in worked if _describes(derivation, item, params, state)), None)


def _describes(derivation: Derivation, item: SymbolicEquilibrium, params: Numbers, state: Numbers) -> bool:
    spec, expand = derivation._spec, derivation._setting.named.expand
    if item.present != tuple(v.name for v in spec.variables if v.domain == "real" or state[v.name]):
        return False
    probe = Probe(_by_symbol(derivation, params, state))
    pairs = [(sp.Symbol(name), value) for name, value in item.state.items()] + [
        e.args for e in item.equations
    ]
    try:
        sides = np.array(
            [[complex(probe(expand(side).xreplace(item.auxiliary))) for side in pair] for pair in pairs]
        )
    except Undefined:
        return False
    return bool(np.allclose(sides[:, 0], sides[:, 1], rtol=1e-7, atol=1e-7 * max(map(abs, state.values()))))


def is_on_edge(
    derivation: Derivation, item: SymbolicEquilibrium, criterion: Criterion, params: Numbers, state: Numbers
) -> bool:
    """Whether it is 0 here, beside its value a little way off."""
    values, expression = _by_symbol(derivation, params, state), item.write_out(criterion.expression)
    moved = {symbol: value * (1 + 1e-3 * generic(symbol)) for symbol, value in values.items()}
    try:
        return bool(abs(Probe(values)(expression)) < 1e-5 * abs(Probe(moved)(expression)))
    except Undefined:
        return False
