"""The fluctuations about one equilibrium in words: the linearised system, its spectra and its variances."""

import sympy as sp

from hpgen.algebra.branches import Absolute
from hpgen.derive.derivation import Derivation
from hpgen.derive.records import Fluctuations, SymbolicEquilibrium
from hpgen.derive.system import equality
from hpgen.report.document import Document, listed, packed, plural
from hpgen.report.model_section import characteristic_operator, show_named
from hpgen.spec.record import TIME
from hpgen.typeset.arrangement import Bare, Mark, Operator, Solved
from hpgen.typeset.symbols import Symbols


class Var(Operator):
    pass


class u(Operator):
    """The vector of deviations at a time."""


def write_fluctuations(
    document: Document, derivation: Derivation, item: SymbolicEquilibrium, found: Fluctuations
) -> None:
    spec, frequency, symbols = derivation._spec, derivation.frequency, Symbols(derivation._setting.named)
    if not found.spectra:
        document.paragraph("The noise vanishes here, so to first order there are no fluctuations.")
        return
    strengths, sources = sp.Symbol(found.stem), Mark.of(r"\boldsymbol{\xi}", "xi")
    stems = derivation._notation.jacobians
    terms = [sp.Symbol(stem) * u(TIME - lag) for stem, lag in zip(stems, (0, *spec.lags), strict=True)]
    change = (
        u(TIME + 1) if spec.discrete else Mark.of(r"\frac{\mathrm{d}\operatorname{u}}{\mathrm{d}t}", "du/dt")
    )
    document.paragraph("With small noise, the vector of deviations from ", sp.Symbol(item.label), " obeys")
    entries = {name: value for name, value in item.names.items() if name.name.split("_")[0] == found.stem}
    system = [equality(change, sp.Add(*terms, strengths * sources)), equality(strengths, found.strengths)]
    show_named(document, system, entries)
    document.say("Here ", sources, " is the vector of the sources.")
    if spec.calculus != "ito":
        document.say("The difference between the calculi is of higher order.")
    spectra = {
        name: Mark.of(
            rf"\mathcal{{S}}_{{{symbols.name_latex(name)}}}({symbols.name_latex(frequency.name)})",
            f"S_{name}({frequency})",
        )
        for name in found.spectra
    }
    document.say(
        f"Where it is stable, the {plural(list(spectra), 'spectral density is', 'spectral densities are')}"
    )
    meanings = {name: item.names[name] for name in found.names}
    if any(isinstance(value, sp.Integral) for value in found.variances.values()):
        _write_transfer(document, derivation, found, spectra)
    else:
        show_named(
            document,
            [equality(spectra[name], s) for name, s in found.spectra.items()],
            meanings,
            item.explicit,
        )
    variances = [
        equality(
            Var(Bare(name)),
            sp.Integral(spectra[name], *value.limits) if isinstance(value, sp.Integral) else value,
        )
        for name, value in found.variances.items()
    ]
    document.say(f"The stationary {plural(variances, 'variance is', 'variances are')}")
    document.show(*variances)
    if still := [
        Bare(variable.name)
        for variable in spec.variables
        if variable.name not in (*found.spectra, *item.eliminated)
    ]:
        document.say("To first order, no noise reaches ", *listed(still), ".")


def _write_transfer(
    document: Document, derivation: Derivation, found: Fluctuations, spectra: dict[str, Mark]
) -> None:
    """Spectra through transfer functions, which stay readable with a delay or many variables."""
    spec, eigenvalue, frequency = derivation._spec, derivation.eigenvalue, derivation.frequency
    point = equality(eigenvalue, sp.exp(sp.I * frequency) if spec.discrete else sp.I * frequency)
    below = Mark.of(r"\mathcal{D}", "Delta")
    if not found.responses:
        document.say("the sums of the squared moduli along each row of")
        document.show(Solved(characteristic_operator(derivation), sp.Symbol(found.stem)), end=",")
        document.say("divided by ", 2 * sp.pi, ", at ", point, ".")
        return
    densities, parts = [], [equality(below, found.determinant)]
    for row, (name, responses) in enumerate(found.responses.items(), 1):
        own = {
            Mark.of(rf"\mathcal{{N}}_{{{row},{k}}}", f"N_{row}_{k}"): response
            for k, response in enumerate(responses, 1)
            if response != 0
        }
        power = sp.Add(*(Absolute(symbol) ** 2 for symbol in own))
        densities.append(equality(spectra[name], power / (2 * sp.pi * Absolute(below) ** 2)))
        parts += [equality(symbol, response) for symbol, response in own.items()]
    document.show(*densities, end=",")
    document.say("where ", point, " in")
    document.show(*packed(parts))
