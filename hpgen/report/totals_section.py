"""What a report says of conserved totals."""

import sympy as sp

from hpgen.derive.derivation import Derivation
from hpgen.derive.levels import noise_conserves
from hpgen.derive.records import SymbolicEquilibrium
from hpgen.derive.system import equality
from hpgen.report.document import Document, listed, names, plural


def write_totals(document: Document, derivation: Derivation) -> None:
    if not (totals := derivation._totals):
        return
    symbols, spec = list(totals), derivation._spec
    document.heading(1, plural(symbols, "A conserved total", "Conserved totals"))
    document.paragraph("Without its noise, the" if spec.noise else "The")
    document.say(f"model conserves the {plural(symbols, 'total', 'totals')}")
    document.show(*(equality(symbol, total.sum) for symbol, total in totals.items()))
    document.state(["The initial state has"], [equality(s, total.start) for s, total in totals.items()])
    role = plural(symbols, "is a parameter like any other", "are parameters like any others")
    document.say("From here on, ", *listed(symbols), f" {role}.")
    domains = derivation._survey.spec.domains
    if positive := [sp.Gt(symbol, 0, evaluate=False) for symbol in symbols if domains[symbol] == "positive"]:
        document.state(["We take"], positive)
    document.say("A total's equation takes the place of one of the model's, which follows from the others.")
    document.say("Stability is judged among disturbances that keep the totals, since any other one lasts.")
    document.say(f"That leaves out an eigenvalue of {int(spec.discrete)} for each total.")
    if spec.noise and not noise_conserves(spec, totals):
        document.say("The noise changes a total, which nothing restores, so no variance is stationary.")


def write_eliminated(document: Document, derivation: Derivation, item: SymbolicEquilibrium) -> None:
    if item.eliminated:
        kept = [v.name for v in derivation._spec.variables if v.name not in item.eliminated]
        document.paragraph("We eliminate ", *names(item.eliminated))
        document.say(f"by the {plural(item.eliminated, 'total', 'totals')}, which leaves ", *names(kept), ".")
