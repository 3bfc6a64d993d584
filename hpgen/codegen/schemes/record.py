"""What a stepping scheme declares."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy as sp

from hpgen.spec.record import Spec


@dataclass(frozen=True)
class Scheme:
    summary: str
    template: str
    label: str
    """What each formula is, with {} for the variable."""
    formulas: Callable[[Spec], Sequence[sp.Expr]]
    refusal: Callable[[Spec], str | None] = lambda spec: None
    stepper: str = ""
    """For a scheme with error control, its header in codegen/controlled."""
    implicit: bool = False
