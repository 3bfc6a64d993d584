"""The opening of a report: the model, its symbols, and its linearisation at any state."""

import sympy as sp

from hpgen.algebra.calculus import derivative, jacobian
from hpgen.algebra.forms import length, shortest, tidy
from hpgen.derive.derivation import Derivation
from hpgen.derive.naming import Names
from hpgen.derive.stability import named_entries
from hpgen.derive.system import equality
from hpgen.report.document import Document, Part, Row, Table, listed, packed, plural
from hpgen.spec.notation import name_latex
from hpgen.spec.record import TIME, Spec
from hpgen.typeset.arrangement import Chain, Mark, det
from hpgen.typeset.symbols import Symbols

_LARGEST_WRITTEN = 12
_MAP_FAILURES = (
    "An eigenvalue passes through −1 at a flip, a complex pair leaves the circle at a Neimark–Sacker "
    "bifurcation, and an eigenvalue passes through 1 at a fold or a transcritical bifurcation."
)
_FLOW_FAILURES = (
    "A complex pair crosses the imaginary axis at a Hopf bifurcation, "
    "and an eigenvalue passes through 0 at a fold or a transcritical bifurcation."
)
_FOLDS = "What is marked as a fold is a crossing of two branches if the equilibrium exists on both sides."


def write_model(document: Document, spec: Spec, symbols: Symbols) -> None:
    for text in filter(None, (spec.source and f"Source: {spec.source}", spec.notes)):
        document.paragraph(text)
    document.heading(1, "The model")
    calls = {
        item.head: sp.Function(item.name)(*symbols.named.bodies[item.name][0])
        for item in spec.definitions
        if item.name in symbols.named.bodies and not item.arguments
    }
    document.paragraph("From one generation to the next," if spec.discrete else "In continuous time,")
    sides = zip(spec.variables, spec.written, strict=True)
    document.show(
        *(equality(_change(item.name, symbols), side.xreplace(calls)) for item, side in sides),
        end="," if spec.definitions else ".",
    )
    if spec.definitions:
        document.say("where")
        terms = [
            equality(item.head.xreplace(calls), item.written.xreplace(calls)) for item in spec.definitions
        ]
        document.show(*packed(terms))
    _write_noise(document, spec)
    for variable in spec.variables:
        if variable.history is not None:
            past = Mark.of(symbols.at_time(variable.name, "t"), f"{variable.name}(t)")
            document.state(["Before time 0,"], [equality(past, variable.history)])
    if spec.delays and any(variable.history is None for variable in spec.variables):
        others = any(variable.history is not None for variable in spec.variables)
        document.say(f"Before time 0, each {'other ' * others}variable holds its initial value.")
    rows = [(item, "variable", item.initial) for item in spec.variables] + [
        (item, "parameter", item.value) for item in spec.parameters
    ]
    columns = ("Symbol", 0.1), ("Kind", 0.0), ("Meaning", 0.38), ("Domain", 0.0), ("Default", 0.12)
    cells = (
        ([item.symbol], [kind], [item.about], [item.domain], [_decimal(value)]) for item, kind, value in rows
    )
    terms_about = [
        ([item.head], ["term"], [item.about], [""], [""]) for item in spec.definitions if item.about
    ]
    document.blocks.append(Table(columns, (*cells, *terms_about)))
    _write_assumptions(document, spec)


def _write_assumptions(document: Document, spec: Spec) -> None:
    if spec.assumptions:
        document.paragraph()
        document.state(["The theory below assumes that"], [item.written for item in spec.assumptions])
    if broken := spec.broken():
        document.state(["The default parameters do not meet"], [item.written for item in broken], end=",")
        document.say("so the theory does not apply to them. The numerical results do not rest on it.")


def _decimal(value: sp.Expr) -> sp.Expr:
    return sp.Float(value) if value.is_Rational and 10**6 % value.q == 0 and value.q > 1 else value


def _change(name: str, symbols: Symbols) -> Mark:
    if symbols.discrete:
        return Mark.of(symbols.at_time(name, "t + 1"), f"{name}(t + 1)")
    return Mark.of(rf"\frac{{\mathrm{{d}}{{{symbols.name_latex(name)}}}}}{{\mathrm{{d}}t}}", f"d{name}/dt")


def _write_noise(document: Document, spec: Spec) -> None:
    if not spec.noise:
        return
    if spec.discrete:
        kind = plural(spec.noise, "is a standard normal draw", "are independent standard normal draws")
        kind += ", fresh in each generation"
    else:
        kind = plural(spec.noise, "is white noise", "are independent sources of white noise")
        kind += f", in the sense of {'Itô' if spec.calculus == 'ito' else 'Stratonovich'}"
    document.say("Here ", *listed(spec.noise), f" {kind}.")
    document.say("Equilibria and their stability are those of the model with its noise at 0.")


def write_linearisation(document: Document, derivation: Derivation) -> None:
    spec, notation, setting = derivation._spec, derivation._notation, derivation._setting
    document.heading(1, "Linearisation")
    matrices = [sp.Symbol(stem) for stem in notation.jacobians]
    if len(spec.state) > _LARGEST_WRITTEN:
        document.paragraph(
            "The Jacobian ", matrices[0], " holds the derivative of each equation by each variable."
        )
    else:
        document.paragraph("With a row for each equation and a column for each variable,")
        for k, columns in enumerate(spec.states_by_lag):
            entries = [[_short(e) for e in row] for row in jacobian(setting.named.skeleton, columns)]
            names = Names(notation.letters.copy())
            matrix = sp.ImmutableMatrix(named_entries(entries, notation.jacobians[k], names))
            by: list[Part] = (
                ["The derivatives by the state at time ", TIME - spec.lags[k - 1], " are"] if k else []
            )
            document.say(*by or ["the Jacobian is"])
            show_named(document, [equality(matrices[k], matrix)], dict(names.meanings))
    slopes = [
        equality(sp.Function(f"{name}'{k}")(*arguments), _slope(name, arguments, body, argument))
        for name, (arguments, body) in setting.named.bodies.items()
        for k, argument in enumerate(arguments)
    ]
    if slopes:
        document.say("The named terms have the derivatives")
        document.show(*packed(slopes))
    document.say("At an equilibrium, the eigenvalues are the roots of")
    document.show(equality(det(characteristic_operator(derivation)), sp.S.Zero))
    inside = "inside the unit circle" if spec.discrete else "in the left half-plane"
    document.say(f"The equilibrium is locally asymptotically stable if all of them lie {inside},")
    document.say(f"and unstable if one lies {'outside it' if spec.discrete else 'in the right'}.")
    document.say("Each condition below is marked with the bifurcation at which it is the first to fail.")
    document.say(_MAP_FAILURES if spec.discrete else _FLOW_FAILURES, " ", _FOLDS)


def characteristic_operator(derivation: Derivation) -> sp.Expr:
    notation = derivation._notation
    shift = Mark.of(name_latex(notation.eigenvalue.name) + r"\mathbf{I}", f"{notation.eigenvalue}*I")
    weighted = zip(notation.jacobians, notation.weights(derivation._spec), strict=True)
    return shift - sp.Add(*(sp.Symbol(stem) * weight for stem, weight in weighted))


def _short(expression: sp.Expr) -> sp.Expr:
    try:
        return tidy(expression)
    except ZeroDivisionError:
        return expression


def _slope(name: str, arguments: tuple[sp.Symbol, ...], body: sp.Expr, by: sp.Symbol) -> sp.Expr:
    """As a multiple of the term itself, where that is shorter."""
    slope = derivative(body, by)
    if slope == 0:
        return slope
    return shortest([_short(slope), _short(slope / body) * sp.Function(name)(*arguments)])


def show_named(
    document: Document,
    items: list[sp.Basic],
    meanings: dict[sp.Symbol, sp.Expr],
    explicit: dict[sp.Symbol, sp.Expr] | None = None,
) -> None:
    """Formulas, and then what their names stand for."""
    document.show(*packed(items), end="," if meanings else ".")
    if meanings:
        document.say("where")
        rows: list[Row] = packed(
            [_definition(name, value, explicit or {}) for name, value in meanings.items()]
        )
        document.show(*rows)


def _definition(name: sp.Symbol, meaning: sp.Expr, explicit: dict[sp.Symbol, sp.Expr]) -> sp.Basic:
    if name not in explicit or explicit[name] == meaning:
        return equality(name, meaning)
    if length(meaning) > 3 * length(explicit[name]) + 20:
        return equality(name, explicit[name])
    return Chain(name, meaning, explicit[name])
