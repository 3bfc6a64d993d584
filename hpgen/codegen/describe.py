"""A spec as the plain data that the runtime needs."""

import sympy as sp

from hpgen.algebra.branches import Branching
from hpgen.algebra.trees import by_name, symbols_of
from hpgen.codegen.landmarks import landmarks_of
from hpgen.codegen.lowering import to_double
from hpgen.codegen.schemes import schemes_for
from hpgen.errors import one_line
from hpgen.runtime.description import Description, Entry
from hpgen.spec.notation import name_latex
from hpgen.spec.record import TIME, Quantity, Spec


def describe(spec: Spec) -> Description:
    def entry(quantity: Quantity, default: sp.Expr) -> Entry:
        latex = quantity.latex or name_latex(quantity.name)
        return Entry(
            quantity.name,
            to_double(default),
            quantity.domain,
            one_line(quantity.about),
            latex,
            quantity.range,
        )

    def switches(strength: sp.Expr) -> tuple[str, ...]:
        parameters = (symbol for symbol in by_name(symbols_of(strength)) if symbol in spec.defaults)
        return tuple(symbol.name for symbol in parameters if strength.xreplace({symbol: sp.S.Zero}) == 0)

    strengths = [] if spec.discrete else [item for row in spec.diffusion for item in row if item != 0]
    return Description(
        name=spec.name,
        title=one_line(spec.title),
        discrete=spec.discrete,
        forced=any(TIME in symbols_of(equation) for equation in spec.equations),
        piecewise=any(equation.has(Branching) for equation in spec.equations),
        variables=tuple(
            entry(variable, variable.initial.xreplace(spec.defaults)) for variable in spec.variables
        ),
        parameters=tuple(entry(parameter, parameter.value) for parameter in spec.parameters),
        lags=tuple(map(str, spec.lags)),
        delayed_variables=len({delay.variable for delay in spec.delays}),
        noise=tuple(source.name for source in spec.noise),
        noise_switches=tuple(dict.fromkeys(map(switches, strengths))),
        methods={name: scheme.refusal(spec) for name, scheme in schemes_for(spec).items()},
        landmarks=len(landmarks_of(spec.skeleton, [*spec.state, *(delay.symbol for delay in spec.delays)])),
    )
