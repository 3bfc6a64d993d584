"""Text to a frozen `Spec` of sympy expressions, with every message about a bad spec."""

from hpgen.spec.reader import read_spec
from hpgen.spec.record import TIME, Definition, Delay, Parameter, Quantity, Spec, Variable

__all__ = ["TIME", "Definition", "Delay", "Parameter", "Quantity", "Spec", "Variable", "read_spec"]
