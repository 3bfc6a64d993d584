"""Syntax trees to sympy expressions: what each name and call means, and the traps on the way."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal, InvalidOperation
from functools import reduce
from itertools import pairwise

import sympy as sp

from hpgen.algebra.branches import WHERE, Absolute, Maximum, Minimum
from hpgen.algebra.functions import ROWS
from hpgen.errors import suggest
from hpgen.spec.record import TIME, Delay
from hpgen.spec.syntax import Fault, Node, decimal_comma

FUNCTIONS: dict[str, Callable[[sp.Expr], sp.Expr]] = {
    **{row.name: row for row in ROWS if row.in_specs},
    "ln": sp.log,
    "sqrt": sp.sqrt,
    "abs": Absolute,
}
"""A name that a spec declares hides the function of that name, so a new one changes no spec."""
_EXTREMES = {"min": Minimum, "max": Maximum}
_CONSTANTS = {"pi": sp.pi, "π": sp.pi, "e": sp.E, "t": TIME}
# These look like a function that we have, but mean something else.
_WRITTEN_OUT = {
    name: f"write {formula}"
    for name, formula in {
        "log2": "log(x)/log(2)",
        "log1p": "log(1 + x)",
        "expm1": "exp(x) - 1",
        "exp2": "2^x",
        "expit": "1/(1 + exp(-x))",
        "logit": "log(x/(1 - x))",
        "arctan": "atan(x)",
        "asin": "atan(x/sqrt(1 - x^2))",
        "arcsin": "atan(x/sqrt(1 - x^2))",
        "acos": "pi/2 - atan(x/sqrt(1 - x^2))",
        "arccos": "pi/2 - atan(x/sqrt(1 - x^2))",
        "asinh": "log(x + sqrt(x^2 + 1))",
        "acosh": "log(x + sqrt(x^2 - 1))",
        "atanh": "log((1 + x)/(1 - x))/2",
        "arctanh": "log((1 + x)/(1 - x))/2",
        "atan2": "atan(y/x), for a positive x",
        "sign": "where(x > 0, 1, where(x < 0, -1, 0))",
        "pow": "x^y",
        "ifelse": "where(condition, a, b)",
        "if": "where(condition, a, b)",
    }.items()
}
_MAX_DIGITS = 1000
_MAX_PARTS = 50_000
_MAX_HEIGHT = 100
_FIRST_ALLOWANCE, _ALLOWANCE = 12_000, 12
"""Definitions may take this many operations to write out, and so many more for each one that is typed."""

Scope = Mapping[str, sp.Expr]


@dataclass(frozen=True)
class Template:
    """A definition before its arguments are known."""

    arguments: tuple[str, ...]
    body: Node

    def before(self, name: str) -> "Template":
        """With its calls of a built-in function kept so, when that function's name is declared later."""

        def kept(node: Node) -> Node:
            kind = "built-in" if (node.kind, node.text) == ("call", name) else node.kind
            return replace(node, kind=kind, children=tuple(map(kept, node.children)))

        return Template(self.arguments, kept(self.body))


@dataclass
class Namespace:
    """Everything that a spec declares, and the delays met so far."""

    kinds: dict[str, str] = field(default_factory=dict)
    templates: dict[str, Template] = field(default_factory=dict)
    delays: dict[sp.Symbol, Delay] = field(default_factory=dict)

    def faults(self, tree: Node, local: tuple[str, ...] = ()) -> list[Fault]:
        """Every misused name of a tree; only a tree with none may be given a meaning."""
        kinds = self.kinds | dict.fromkeys(local, "argument") if local else self.kinds
        found = (self._fault(node, kinds) for node in tree.walk())
        return [fault for fault in found if fault is not None]

    def _fault(self, node: Node, kinds: Mapping[str, str]) -> Fault | None:
        name, kind = node.text, kinds.get(node.text)
        if node.kind == "power" and node.children[0].kind == "name" and node.children[0].text == "e" in kinds:
            advice = "write exp(...) for the exponential, or (e)^... for a power of your e"
            return Fault(f"e^... is ambiguous, because e is a declared {kinds['e']}", advice, node.offset)
        if node.kind == "name":
            if kind == "function" or (kind is None and name in (*FUNCTIONS, *_EXTREMES, "where")):
                return Fault(f"the function {name} has no arguments", f"write {name}(...)", node.offset)
            if kind is None and name not in _CONSTANTS:
                return Fault(f"unknown name {name}", self._advice_on_name(name, kinds), node.offset)
        if node.kind != "call":
            return None
        if kind == "variable" and any(part.text == "t" for part in node.walk()):
            return _count_fault(node, 1)
        if kind == "function":
            return _count_fault(node, len(self.templates[name].arguments)) if name in self.templates else None
        if kind is not None or name in _CONSTANTS:
            advice = f"write {name}*(...)"
            if any(part.text == "t" for part in node.children[0].walk()):
                advice += f" for a product, or {name} alone; only variables take a time, as in x(t - lag)"
            return Fault(
                f"missing * after {name}, which is a {kind or 'value'} and no function", advice, node.offset
            )
        if name in FUNCTIONS or name == "where":
            return _count_fault(node, 3 if name == "where" else 1)
        if name in _EXTREMES:
            return _count_fault(node, max(2, len(node.children)))
        known = [*FUNCTIONS, *_EXTREMES, "where", *(key for key in kinds if kinds[key] == "function")]
        advice = _WRITTEN_OUT.get(name.lower()) or suggest(
            name, known, f"define {name}(x) under definitions, or use {', '.join(known)}"
        )
        return Fault(f"unknown function {name}", advice, node.offset)

    def _advice_on_name(self, name: str, kinds: Mapping[str, str]) -> str:
        advice = suggest(name, kinds, "declare it under parameters, variables, definitions or noise")
        for cut in range(1, len(name)):
            if name[:cut] in kinds and name[cut:] in kinds:
                product = f"{name[:cut]}*{name[cut:]}"
                return (
                    f"{advice} For a product, write {product}"
                    if advice.endswith("?")
                    else f"did you mean {product}?"
                )
        return advice


def _count_fault(call: Node, wanted: int) -> Fault | None:
    given = call.children
    if len(given) == wanted:
        return None
    for left, right in pairwise(given):
        whole, fraction = (max(left.walk(), key=lambda n: n.offset), min(right.walk(), key=_leaf_offset))
        touching = whole.offset + len(whole.text) + 1 == fraction.offset
        if len(given) > wanted and touching and whole.kind == fraction.kind == "number":
            return decimal_comma(whole.text, fraction.text, whole.offset)
    hints = {"where": "write where(condition, a, b)", "log": "for another base, write log(x)/log(base)"}
    cause = f"{call.text} takes {wanted} argument{'s' * (wanted > 1)}, not {len(given)}"
    return Fault(cause, hints.get(call.text, "check the commas and brackets"), call.offset)


def _leaf_offset(node: Node) -> float:
    return math.inf if node.children else node.offset


class Interpreter:
    """Gives trees their meaning, with definitions either written out or left as names."""

    def __init__(self, names: Namespace, expand: bool) -> None:
        self.names, self.expand = names, expand
        self.expanding = self if expand else Interpreter(names, expand=True)
        self.calls: dict[tuple[str, tuple[sp.Expr, ...]], sp.Expr] = {}
        self.allowance, self.depth = _FIRST_ALLOWANCE, 0
        self.measures: dict[sp.Expr, tuple[int, int]] = {}

    def value(self, node: Node, scope: Scope) -> sp.Expr:
        result = self._value(node, scope)
        self.allowance += -1 - len(result.args) if self.depth else _ALLOWANCE
        parts, height = self._measure(result)
        if parts > _MAX_PARTS or height > _MAX_HEIGHT:
            cause = f"written out, this has over {_MAX_PARTS:,} parts or nests over {_MAX_HEIGHT} deep"
            raise Fault(cause, "simplify the definitions", node.offset)
        for number in (result, *result.args):
            if number.is_number:
                _check_real(number, node.offset)
        return result

    def _measure(self, expression: sp.Expr) -> tuple[int, int]:
        if expression not in self.measures:
            inner = [self._measure(argument) for argument in expression.args] or [(0, 0)]
            self.measures[expression] = 1 + sum(parts for parts, _ in inner), 1 + max(h for _, h in inner)
        return self.measures[expression]

    def _value(self, node: Node, scope: Scope) -> sp.Expr:
        match node.kind:
            case "number":
                return _number(node)
            case "name" if node.text in scope:
                return scope[node.text]
            case "name" if self.names.kinds.get(node.text) == "term":
                return self._defined(node, ())
            case "name":
                return sp.Symbol(node.text) if node.text in self.names.kinds else _CONSTANTS[node.text]
            case "call" | "built-in":
                return self._call(node, scope)
            case "compare" | "and" | "or":
                raise Fault("a comparison is no number", "write where(condition, 1, 0)", node.offset)
        parts = [self.value(child, scope) for child in node.children]
        match node.kind:
            case "sum":
                return sp.Add(*parts)
            case "product":
                return sp.Mul(*parts)
            case "power":
                return _power(parts[0], parts[1], node.offset)
            case "negate":
                return -parts[0]
            case "invert":
                return 1 / parts[0]
        return parts[0]

    def _call(self, node: Node, scope: Scope) -> sp.Expr:
        kind = self.names.kinds.get(node.text) if node.kind == "call" else None
        if kind == "variable":
            return self._delayed(node, scope)
        if kind is None and node.text == "where":
            chosen, other = (self.value(child, scope) for child in node.children[1:])
            return self._where(node.children[0], chosen, other, scope)
        arguments = tuple(self.value(child, scope) for child in node.children)
        if kind == "function":
            return self._defined(node, arguments)
        if node.text in _EXTREMES:
            return reduce(_EXTREMES[node.text], arguments)
        if node.text == "exp":
            return _power(sp.E, arguments[0], node.offset)
        return FUNCTIONS[node.text](arguments[0])

    def _defined(self, node: Node, arguments: tuple[sp.Expr, ...]) -> sp.Expr:
        if not self.expand:
            return sp.Function(node.text)(*arguments) if arguments else sp.Symbol(node.text)
        key, template = (node.text, arguments), self.names.templates[node.text]
        if key not in self.calls:
            if self.allowance < 0:
                raise Fault("the definitions take too long to write out", "simplify them", node.offset)
            self.allowance += 0 if self.depth else _ALLOWANCE * sum(1 for _ in template.body.walk())
            self.depth += 1
            try:
                self.calls[key] = self.value(
                    template.body, dict(zip(template.arguments, arguments, strict=True))
                )
            except Fault as fault:
                cause = fault.cause if self.allowance < 0 else f"in {node.text}, {fault.cause}"
                raise Fault(cause, fault.suggestion, node.offset) from None
            finally:
                self.depth -= 1
        return self.calls[key]

    def _where(self, condition: Node, chosen: sp.Expr, other: sp.Expr, scope: Scope) -> sp.Expr:
        match condition.kind:
            case "group":
                return self._where(condition.children[0], chosen, other, scope)
            case "and":
                return reduce(
                    lambda inner, part: self._where(part, inner, other, scope),
                    condition.children[::-1],
                    chosen,
                )
            case "or":
                return reduce(
                    lambda inner, part: self._where(part, chosen, inner, scope),
                    condition.children[::-1],
                    other,
                )
            case "compare":
                left, right = (self.value(side, scope) for side in condition.children)
                if condition.text == "!=":
                    return WHERE["=="](left, right, other, chosen)
                if condition.text in (">", ">="):
                    return WHERE[condition.text.replace(">", "<")](right, left, chosen, other)
                return WHERE[condition.text](left, right, chosen, other)
        raise Fault("where needs a comparison first", "write where(x > 0, a, b)", condition.offset)

    def _delayed(self, node: Node, scope: Scope) -> sp.Expr:
        variable = sp.Symbol(node.text)
        if "t" in scope:
            advice = f"write {node.text} alone, or give the function's argument another name"
            raise Fault(f"{node.text}(...) stands in a function whose own argument is t", advice, node.offset)
        lag = TIME - self.expanding.value(node.children[0], scope)
        if lag == 0:
            return variable
        strangers = sorted(
            symbol.name
            for symbol in lag.free_symbols
            if type(symbol) is not sp.Symbol or self.names.kinds.get(symbol.name) != "parameter"
        )
        if strangers:
            advice = (
                f"write {node.text}(t - lag) with a lag of parameters, or {node.text}*(...) for a product"
            )
            raise Fault(f"the lag of {node.text} depends on {', '.join(strangers)}", advice, node.offset)
        symbol = sp.Symbol(f"{node.text}(t - ({lag}))" if lag.is_Add else f"{node.text}(t - {lag})")
        self.names.delays.setdefault(symbol, Delay(symbol, variable, lag))
        return symbol


def _out_of_range(offset: int) -> Fault:
    return Fault("a number lies outside the range of double precision", "rescale the model", offset)


def _number(node: Node) -> sp.Rational:
    try:
        decimal = Decimal(node.text)
    except InvalidOperation:
        raise _out_of_range(node.offset) from None
    if len(node.text) > _MAX_DIGITS or (decimal and not 0 < float(decimal) < math.inf):
        raise _out_of_range(node.offset)
    return sp.Rational(*decimal.as_integer_ratio())


def _power(base: sp.Expr, exponent: sp.Expr, offset: int) -> sp.Expr:
    # sympy raises numbers exactly, a product's coefficient too, so the size is checked before it starts.
    numbers = base.atoms(sp.Rational) if base.is_number or base.is_Mul or base.is_Pow else set()
    numbers |= exponent.atoms(sp.Rational) if exponent.has(sp.log) else set()
    digits = max((math.log10(max(abs(number.p), number.q)) for number in numbers), default=0.0)
    times = max((max(abs(number.p), number.q) for number in exponent.atoms(sp.Rational)), default=1)
    if digits > 0 and times > _MAX_DIGITS / digits:
        if exponent.is_Rational and abs(exponent) * digits < _MAX_DIGITS:
            return sp.Pow(base, exponent) if base.is_Pow else _plain_power(base, exponent)
        if exponent.is_number and base != sp.E:
            raise _out_of_range(offset)
    return base**exponent


def _plain_power(base: sp.Expr, exponent: sp.Rational) -> sp.Expr:
    """A power whose exponent has many digits, without sympy's search for exact roots."""
    coefficient, rest = base.as_coeff_Mul()
    if coefficient < 0:
        coefficient, rest = -coefficient, -rest
    scale = sp.Rational(str(sp.Float(coefficient, 40) ** sp.Float(exponent, 40)))
    return scale * rest**exponent


def _check_real(number: sp.Expr, offset: int) -> None:
    if number.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
        raise Fault("this divides by 0 or takes the logarithm of 0", "check the constants", offset)
    if number.is_Rational and max(abs(number.p), number.q).bit_length() > 4 * _MAX_DIGITS:
        raise _out_of_range(offset)
    approximate = number.evalf(20)
    if not approximate.is_real:
        raise Fault(f"{number} is not a real number", "check the signs under roots and logarithms", offset)
    if math.isinf(float(approximate)):
        raise _out_of_range(offset)
