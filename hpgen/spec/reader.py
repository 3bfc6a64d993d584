"""A spec's text to its `Spec`, or to a `SpecError` that lists all of its problems."""

import keyword
import re

import sympy as sp

from hpgen.algebra.branches import WHERE
from hpgen.errors import SpecError, suggest
from hpgen.spec.assumptions import read_assumptions
from hpgen.spec.claim_reader import read_claims
from hpgen.spec.document import Entry, Problems
from hpgen.spec.formulas import Formulas
from hpgen.spec.notation import latex_fault
from hpgen.spec.quantities import read_parameter, read_variable
from hpgen.spec.record import Definition, Delay, Quantity, Spec
from hpgen.spec.syntax import normal_name
from hpgen.spec.text import SpecText
from hpgen.spec.yaml_tree import readings, unclear_tabs

_KEYS = (
    *("name", "title", "source", "notes", "time", "calculus"),
    *("variables", "parameters", "assume", "definitions", "noise", "equations", "claims"),
)
_REQUIRED = {
    "time": "add `time: discrete` for a map, or `time: continuous` for differential equations",
    "variables": "list each variable with its initial value, as in `H: 5`",
    "equations": "give one equation for each variable, as in `H: r*H`",
}
_MAX_NAME = 100


def read_spec(source: SpecText) -> Spec:
    specs, refusals = [], []
    for root in readings(source):
        try:
            specs.append(_spec(root, source))
        except SpecError as refusal:
            refusals.append(refusal)
    if not specs:
        raise min(refusals, key=lambda refusal: len(refusal.problems))
    if len(specs) > 1:
        raise SpecError([unclear_tabs(source)])
    return specs[0]


def _spec(root: Entry, source: SpecText) -> Spec:
    problems = Problems(source)
    top = problems.fields(root, _KEYS)
    for key, advice in _REQUIRED.items():
        if key not in top or (top[key].empty and key != "time"):
            problems.add(top.get(key, root), f"the spec gives no {key}", advice)
    time = problems.choice(top.get("time"), ("discrete", "continuous"), "")
    calculus = problems.choice(top.get("calculus"), ("ito", "stratonovich"), "ito")
    if time == "discrete" and calculus != "ito":
        problems.add(top["calculus"], "a map has no calculus", "remove it, or write `time: continuous`")

    formulas = Formulas(problems)
    variable_entries = _declared(top.get("variables"), "variable", "H: 5", formulas)
    parameter_entries = _declared(top.get("parameters"), "parameter", "r: 2", formulas)
    noise = _noise(top.get("noise"), formulas)
    heads = formulas.declare_definitions(problems.named(top.get("definitions"), "f: exp(-a*P)"))

    definitions = formulas.definitions(heads)
    parameters = tuple(filter(None, (read_parameter(entry, formulas) for entry in parameter_entries)))
    defaults = {parameter.symbol: parameter.value for parameter in parameters}
    variables = tuple(filter(None, (read_variable(entry, formulas, defaults) for entry in variable_entries)))
    labelled: tuple[Quantity | Definition, ...] = (*variables, *parameters, *definitions)
    for item in labelled:
        if fault := latex_fault(item.latex):
            problems.add(formulas.declared_at[item.name], fault.cause, fault.suggestion)

    entries = _equation_entries(top.get("equations"), variable_entries, problems)
    forms = [formulas.forms(entry, formulas.tree(entry)) for entry in entries]
    delays: dict[sp.Symbol, Delay] = {}
    for entry, form in zip(entries, forms, strict=True):
        if form is not None:
            used = form[1].free_symbols
            for delay in formulas.names.delays.values():
                if delay.symbol in used and delay.symbol not in delays:
                    delays[delay.symbol] = delay
                    _check_lag(entry, delay, time, defaults, problems)
            _check_noise(entry, form[1], noise, time, problems)

    assumptions = read_assumptions(top.get("assume"), formulas, parameters)
    claims = read_claims(top.get("claims"), formulas, time == "discrete")
    name = _package_name(top.get("name"), source.default_name, problems)
    title, origin, notes = (problems.text(top.get(key)) for key in ("title", "source", "notes"))
    if problems.found:
        raise problems.error()
    written, equations = zip(*filter(None, forms), strict=True)
    texts = tuple(" ".join(entry.text.split()) for entry in entries)
    return Spec(
        *(name, title, origin, notes, time, calculus, variables, parameters, definitions, noise),
        *(tuple(delays.values()), texts, written, equations, claims, assumptions),
    )


def _declared(section: Entry | None, kind: str, example: str, formulas: Formulas) -> list[Entry]:
    entries = formulas.problems.named(section, example)
    return [entry for entry in entries if formulas.declare(entry, entry.key, kind)]


def _noise(section: Entry | None, formulas: Formulas) -> tuple[sp.Symbol, ...]:
    if section is None or section.empty:
        return ()
    if section.kind == "map":
        formulas.problems.add(section, "expected a list of names", "write `noise: [xi1, xi2]`")
    for entry in section.items or (section,):
        for name in (entry.key if section.kind == "map" else entry.text).split(","):
            formulas.declare(entry, normal_name(name), "noise source")
    return tuple(formulas.symbols("noise source"))


def _equation_entries(section: Entry | None, variables: list[Entry], problems: Problems) -> list[Entry]:
    """The equations in the order of the variables, and then any stray ones, which are still to be checked."""
    names = [variable.key for variable in variables]
    found: dict[str, Entry] = {}
    strays = []
    for entry in problems.named(section, "H: r*H"):
        if entry.key in names and entry.key not in found:
            found[entry.key] = entry
            continue
        strays.append(entry)
        if entry.key in found:
            problems.add(entry, f"{entry.key} has two equations", "keep one")
        elif names:
            bare = re.sub(r"^d(.+)/dt$|^(.+?)(?:'|\(.*\))$", lambda match: match[1] or match[2], entry.key)
            advice = suggest(bare, names, "declare it under variables, or move it under definitions")
            problems.add(entry, f"{entry.key} is not a variable", advice)
    for variable in variables:
        if variable.key not in found and section is not None and section.kind == "map":
            problems.add(
                variable, f"{variable.key} has no equation", f"add `{variable.key}: ...` under equations"
            )
    return [*(found[name] for name in names if name in found), *strays]


def _check_lag(
    entry: Entry, delay: Delay, time: str, defaults: dict[sp.Symbol, sp.Expr], problems: Problems
) -> None:
    lag = delay.lag.xreplace(defaults)
    if not lag.is_number:
        return
    if not lag.evalf().is_real or float(lag) < 0:
        cause = f"the lag {delay.lag} of {delay.variable} is {lag} at the defaults"
        problems.add(
            entry, cause, f"an equation cannot look ahead; write {delay.variable}(t - lag), lag >= 0"
        )
    elif time == "discrete" and not float(lag).is_integer():
        problems.add(entry, f"the lag of {delay.variable} is {float(lag):g}", "a map needs whole generations")


def _check_noise(
    entry: Entry, equation: sp.Expr, noise: tuple[sp.Symbol, ...], time: str, problems: Problems
) -> None:
    if not equation.has(*noise):
        return
    if time == "continuous" and not _is_linear(equation, noise):
        advice = "write drift + amplitude*source, with no source in a function, a power or a denominator"
        problems.add(entry, "white noise must enter linearly", advice)
    elif equation.xreplace(dict.fromkeys(noise, sp.S.Zero)).has(sp.zoo, sp.nan):
        problems.add(
            entry, "the equation is undefined with its noise at 0", "sources have mean 0; shift them"
        )


def _is_linear(expression: sp.Expr, noise: tuple[sp.Symbol, ...]) -> bool:
    holding = [argument for argument in expression.args if argument.has(*noise)]
    if not holding:
        return True
    if type(expression) in WHERE.values():
        additive = not any(side.has(*noise) for side in expression.args[:2])
    else:
        additive = expression.is_Add or (expression.is_Mul and len(holding) == 1)
    return additive and all(_is_linear(argument, noise) for argument in holding)


def _package_name(entry: Entry | None, default: str, problems: Problems) -> str:
    """The name becomes a folder and a Python module, so it has to be fit for both."""
    name = normal_name(problems.text(entry) or default)
    valid = re.sub(r"\W+", "_", name).strip("_")[:_MAX_NAME]
    if not valid.isidentifier() or keyword.iskeyword(valid) or valid == "hpgen":
        valid = f"model_{valid}" if f"model_{valid}".isidentifier() else "model"
    if entry is not None and not entry.empty and valid != name:
        problems.add(entry, f"{name!r} cannot be imported as a Python module", f"write `name: {valid}`")
    return valid
