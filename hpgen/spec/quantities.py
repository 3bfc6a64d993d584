"""The entries of variables and parameters."""

from typing import Any

import sympy as sp

from hpgen.spec.document import Entry
from hpgen.spec.formulas import Formulas
from hpgen.spec.record import TIME, Parameter, Variable

_DOMAINS = ("real", "nonnegative", "positive")
_COMMON_KEYS = ("domain", "range", "about", "latex")


def read_parameter(entry: Entry, formulas: Formulas) -> Parameter | None:
    fields = _fields(entry, formulas, "value")
    common = _common(entry, fields, formulas, "positive")
    if "value" not in fields:
        formulas.problems.add(entry, "the parameter has no value", "add `value: 1`, with your default")
        return None
    value = formulas.value(fields["value"], (), "give a number, or move the entry under definitions")
    if value is None:
        return None
    _check_domain(fields["value"], value, common["domain"], formulas)
    return Parameter(**common, value=value)


def read_variable(entry: Entry, formulas: Formulas, defaults: dict[sp.Symbol, sp.Expr]) -> Variable | None:
    fields = _fields(entry, formulas, "initial", "history")
    common = _common(entry, fields, formulas, "nonnegative")
    parameters, history, initial = formulas.symbols("parameter"), None, None
    if "history" in fields:
        history = formulas.value(fields["history"], {TIME, *parameters}, "use t, numbers and parameters")
    if "initial" in fields:
        initial = formulas.value(fields["initial"], set(parameters), "use numbers and parameters")
    elif history is not None:
        initial = history.xreplace({TIME: sp.S.Zero})
    elif "history" not in fields:
        formulas.problems.add(
            entry, "the variable has no initial value", "add `initial: 1`, with your default"
        )
    if initial is None:
        return None
    _check_domain(fields.get("initial", entry), initial.xreplace(defaults), common["domain"], formulas)
    return Variable(**common, initial=initial, history=history)


def _fields(entry: Entry, formulas: Formulas, *keys: str) -> dict[str, Entry]:
    if entry.kind == "map":
        return formulas.problems.fields(entry, (*keys, *_COMMON_KEYS))
    return {keys[0]: entry}


def _common(entry: Entry, fields: dict[str, Entry], formulas: Formulas, domain: str) -> dict[str, Any]:
    problems = formulas.problems
    return {
        "name": entry.key,
        "domain": problems.choice(
            fields.get("domain"), _DOMAINS, domain if "domain" not in fields else "real"
        ),
        "about": problems.text(fields.get("about")),
        "latex": problems.latex(fields.get("latex")),
        "range": _range(fields["range"], formulas) if "range" in fields else None,
    }


def _range(entry: Entry, formulas: Formulas) -> tuple[float, float] | None:
    if entry.kind != "list" or len(entry.items) != 2:
        formulas.problems.add(entry, "a range is two numbers", "write [low, high], with decimal points")
        return None
    low, high = (formulas.value(item, (), "give a number") for item in entry.items)
    if low is None or high is None:
        return None
    if not float(low) < float(high):
        formulas.problems.add(entry, "the range is empty", "write [low, high], the smaller number first")
    return float(low), float(high)


def _check_domain(entry: Entry, value: sp.Expr, domain: str, formulas: Formulas) -> None:
    if not value.is_number:
        return
    if not value.evalf().is_real:
        formulas.problems.add(entry, "the default is not a finite real number", "give a number")
    elif (domain != "real" and float(value) < 0) or (domain == "positive" and float(value) == 0):
        advice = f"give it `domain: {'real' if float(value) < 0 else 'nonnegative'}`, or change the value"
        formulas.problems.add(
            entry, f"the default {float(value):g} is not {domain}, as its domain says", advice
        )
