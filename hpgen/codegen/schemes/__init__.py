"""The stepping schemes, a file each: which models it takes, and the formulas that its template needs."""

from hpgen.codegen.schemes.euler import EULER
from hpgen.codegen.schemes.iterate import ITERATE, SKELETON
from hpgen.codegen.schemes.milstein import MILSTEIN
from hpgen.codegen.schemes.record import Scheme
from hpgen.codegen.schemes.rk4 import RK4
from hpgen.spec.record import Spec

SCHEMES = {"iterate": ITERATE, "skeleton": SKELETON, "rk4": RK4, "euler": EULER, "milstein": MILSTEIN}


def schemes_for(spec: Spec) -> dict[str, Scheme]:
    """Those that a user may name as the method."""
    return {name: SCHEMES[name] for name in (["iterate"] if spec.discrete else ["rk4", "euler", "milstein"])}
