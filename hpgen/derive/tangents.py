"""The derivative of an equation on a face where its slopes have no limit, as for H sqrt(P) at (0, 0).

It is taken from the definition: the slopes along the axes, if what they leave is of a smaller order.
"""

import sympy as sp

from hpgen.algebra.bounds import Bounds
from hpgen.algebra.branches import Branching
from hpgen.algebra.calculus import derivative
from hpgen.algebra.conditions import facts_of
from hpgen.algebra.forms import tidy
from hpgen.algebra.signs import POSITIVE
from hpgen.algebra.trees import symbols_of
from hpgen.derive.faces import NoValue, Restriction


def slopes_on_face(equation: sp.Expr, face: Restriction) -> list[sp.Expr]:
    """By each variable of the present. Raises `NoValue` unless the equation is shown to be differentiable."""
    spec, value, slopes = face.named.spec, face(equation), {}
    if spec.lags or equation.has(Branching) or not face.zeros:
        raise NoValue
    for x in (x for x in spec.state if x in face.zeros):
        axis = Restriction(face.zeros - {x}, face.named, face.limits, face.signs, face.known)
        axis.provisos = face.provisos
        slopes[x] = face(derivative(axis(equation), x))
    rest = equation - value - sp.Add(*(slope * x for x, slope in slopes.items()))
    signs = face.signs.given(facts_of(face.provisos))
    # The bounds know only the domains, so an exponent that is positive for another reason gets a name.
    powers = [p for p in rest.atoms(sp.Pow) if symbols_of(p.exp) and symbols_of(p.exp).isdisjoint(spec.state)]
    names = {p.exp: sp.Dummy(positive=True) for p in powers if signs(p.exp.xreplace(face.known)) == POSITIVE}
    rest = tidy(rest.xreplace({p: p.base ** names[p.exp] for p in powers if p.exp in names}))
    bounds, distance = Bounds(face.zeros, face.limits.assumed), sp.Add(*face.zeros)
    if not all(term == 0 or bounds.vanishes(term / distance) for term in sp.Add.make_args(rest)):
        raise NoValue
    return [slopes[x] if x in slopes else derivative(value, x) for x in spec.state]
