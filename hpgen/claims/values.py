"""The model with exact values in the place of some parameters."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from hpgen.algebra.conditions import Condition
from hpgen.claims.places import Untestable
from hpgen.derive.faces import NoValue
from hpgen.derive.setting import Setting
from hpgen.spec.record import Spec

_SHORT_EXPONENT = 1000


def in_exponents(spec: Spec) -> set[sp.Symbol]:
    return {
        s for equation in spec.equations for power in equation.atoms(sp.Pow) for s in power.exp.free_symbols
    }


def is_substitutable(spec: Spec, symbol: sp.Symbol, value: sp.Expr) -> bool:
    """In an exponent, a number of many digits would send sympy looking for exact roots."""
    long = value.is_Rational and max(abs(value.p), value.q) > _SHORT_EXPONENT
    return not (long and symbol in in_exponents(spec))


def with_values(setting: Setting, values: Mapping[sp.Symbol, sp.Expr]) -> Spec:
    """As in a run, a term that a parameter makes 0/0 takes its limit."""
    restriction = setting.restriction(frozenset(symbol for symbol, value in values.items() if value == 0))
    equations = []
    for equation in setting.spec.equations:
        if equation.xreplace(values).has(sp.nan, sp.zoo):
            with suppress(NoValue):
                equation = restriction(equation)
        equations.append(equation.xreplace(values))
    doubts = (Condition(item.expression.xreplace(values), item.relation) for item in restriction.provisos)
    if any(item.has(sp.nan, sp.zoo, sp.I) for item in equations) or not all(
        c.verdict(setting.signs) for c in doubts
    ):
        raise Untestable("the model has no value at those parameters")
    return replace(setting.spec, definitions=(), written=tuple(equations), equations=tuple(equations))
