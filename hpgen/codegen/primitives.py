"""Nodes that kernels have and specs do not. sympy knows nothing of them, so it leaves them as written."""

from typing import Any

import sympy as sp

# The spaces keep these apart from every name that a spec can declare.
UNDEFINED = sp.Symbol("not a number")
STEP = sp.Symbol("time step")


class Fallback(sp.Function):
    """The first argument, or the second where that is NaN. Only the first is on the hot path."""

    def _sympystr(self, printer: Any) -> str:
        return printer.parenthesize(self.args[0], sp.printing.precedence.PRECEDENCE["Mul"], strict=True)
