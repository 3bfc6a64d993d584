"""Text to a frozen `Spec` of sympy expressions, with every message about a bad spec.

`text` and `examples` need no sympy, so this file imports nothing.
"""
