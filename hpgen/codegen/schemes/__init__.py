"""The stepping schemes, a file each: which models it takes, and the formulas that its template needs."""

from hpgen.codegen.schemes.controlled import ADAPTIVE, STIFF
from hpgen.codegen.schemes.euler import EULER
from hpgen.codegen.schemes.iterate import ITERATE, SKELETON
from hpgen.codegen.schemes.milstein import MILSTEIN
from hpgen.codegen.schemes.record import Scheme
from hpgen.codegen.schemes.rk4 import RK4
from hpgen.spec.record import Spec

_OF_FLOWS = {"adaptive": ADAPTIVE, "stiff": STIFF, "rk4": RK4, "euler": EULER, "milstein": MILSTEIN}
SCHEMES = {"iterate": ITERATE, "skeleton": SKELETON} | _OF_FLOWS


def schemes_for(spec: Spec) -> dict[str, Scheme]:
    """Those that a user may name as the method."""
    return {"iterate": ITERATE} if spec.discrete else _OF_FLOWS
