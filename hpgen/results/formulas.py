"""sympy's objects as nested lists, for files. Reading one never runs its text as code."""

from importlib import import_module
from typing import Any

_PLAIN = {"Add", "Mul", "Pow", "Equality", "Unequality"}
_PLAIN |= {"LessThan", "StrictLessThan", "GreaterThan", "StrictGreaterThan"}
_CONSTANTS = {"Pi", "Exp1", "BooleanTrue", "BooleanFalse"}
_UNEVALUATED = {"Max", "Min"}


def is_formula(value: Any) -> bool:
    return hasattr(value, "free_symbols")


def packed(item: Any) -> list[Any]:
    if hasattr(item, "tolist"):
        return ["Matrix", *(["Tuple", *map(packed, row)] for row in item.tolist())]
    if item.is_Symbol:
        return ["Symbol", item.name]
    if getattr(item, "is_Rational", False):
        return ["Rational", item.p, item.q]
    return [type(item).__name__, *map(packed, item.args)]


def unpacked(tree: list[Any]) -> Any:
    """sympy is loaded only here, since no other result needs it."""
    sp, (kind, *parts) = import_module("sympy"), tree
    if kind == "Symbol":
        return sp.Symbol(*parts)
    if kind == "Rational":
        return sp.Rational(*map(int, parts))
    if kind in _CONSTANTS:
        return next(item for item in (sp.pi, sp.E, sp.true, sp.false) if type(item).__name__ == kind)
    arguments = list(map(unpacked, parts))
    if kind in ("Tuple", "ExprCondPair"):
        return tuple(arguments)
    if kind == "Matrix":
        return sp.ImmutableMatrix(arguments)
    if kind in _UNEVALUATED:
        return getattr(sp, kind)(*arguments, evaluate=False)
    known: Any = getattr(sp, kind, None) or getattr(import_module("sympy.codegen.cfunctions"), kind, None)
    is_function = isinstance(known, sp.FunctionClass) and known is not sp.Function
    return (known if is_function or kind in _PLAIN else sp.Function(kind))(*arguments)
