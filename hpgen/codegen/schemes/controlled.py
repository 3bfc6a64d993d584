"""The schemes with error control. Their steppers are C alone, and all take the formulas of a `Flow`."""

from dataclasses import replace

from hpgen.codegen.schemes.record import Scheme

ADAPTIVE = Scheme(
    "Explicit steps with error control, without noise. A point that proves stiff ends with HPGEN_STIFF.",
    "controlled.c.j2",
    "d{}/dt",
    lambda spec: spec.skeleton,
    stepper="dop853",
)
STIFF = replace(
    ADAPTIVE, summary="Implicit steps with error control, without noise.", stepper="radau", implicit=True
)
