"""The close of a report: the equilibria at the default parameters, and a figure."""

import sympy as sp

from hpgen.derive.derivation import Derivation
from hpgen.derive.matching import derived
from hpgen.report.document import Code, Document, Figure, Part, Table, listed
from hpgen.report.numbers import commas, conjugates, number
from hpgen.results.equilibria import Bounds, Equilibria, Equilibrium

FIGURE = "report-figure.pdf"
_MOST_ROWS = 40
_SHOWN_EIGENVALUES = 4


def write_defaults(document: Document, derivation: Derivation, found: Equilibria | str) -> None:
    """Text in the place of the equilibria says why there are none."""
    document.starred, document.orient = False, None
    document.heading(1, "At the default parameters")
    caption = "The orbit from the default initial state."
    if isinstance(found, str):
        document.paragraph(f"No equilibria are listed, because {found}.")
    else:
        _write_table(document, derivation, found)
        if any(len(item.eigenvalues) for item in found):
            caption = (
                "Above, the orbit from the default initial state. Below, the eigenvalues: "
                "the region of stability is shaded, and the markers of a stable equilibrium are filled."
            )
    document.blocks.append(Figure(FIGURE, (caption,)))


def _write_table(document: Document, derivation: Derivation, found: Equilibria) -> None:
    spec = derivation._spec
    count = {0: "no isolated equilibrium", 1: "one equilibrium"}.get(len(found), f"{len(found)} equilibria")
    document.paragraph(f"A numerical search finds {count}.")
    if found.totals:
        document.say("It holds ", *listed([Code(str(total)) for total in found.totals]), ", as at the start.")
    if found.complete:
        document.say("Interval arithmetic proves that there are no others with ", *_bounds(found.box), ".")
    else:
        reasons = "; ".join(dict.fromkeys(region.reason for region in found.undecided))
        document.say(f"There may be others: {reasons}. ", Code("hpgen equilibria"), " gives the details.")
    rows = list(zip(found, labels(derivation, found), strict=True))
    if len(rows) > _MOST_ROWS:
        rows = sorted(rows, key=lambda row: not row[0].stable)[:_MOST_ROWS]
        document.say(f"The table has the first {_MOST_ROWS}, starting with the stable ones.")
    if rows:
        document.say(
            "States are in the order ",
            *commas(list(spec.state)),
            ", and eigenvalues start with the dominant one.",
        )
        if any(item.switch for item in found):
            document.say("On a switch, they are those of the flow along it.")
        cells = tuple(
            (
                [sp.Symbol(label)] if label else [],
                commas([number(value) for value in item.state.values()]),
                _eigenvalues(item),
                [item.description],
            )
            for item, label in rows
        )
        document.blocks.append(
            Table((("Name", 0.0), ("State", 0.28), ("Eigenvalues", 0.34), ("Kind", 0.17)), cells)
        )


def _eigenvalues(item: Equilibrium) -> list[Part]:
    values = item.eigenvalues[item.eigenvalues.imag >= 0]
    noise = 1e-11 * max(1.0, abs(values[:_SHOWN_EIGENVALUES]).max(initial=0))
    parts: list[Part] = [conjugates(value, noise) for value in values[:_SHOWN_EIGENVALUES]]
    return commas(parts + ["…"] * (len(values) > _SHOWN_EIGENVALUES))


def _bounds(box: Bounds) -> list[Part]:
    groups: dict[tuple[float, float], list[sp.Symbol]] = {}
    for name, ends in box.items():
        groups.setdefault(ends, []).append(sp.Symbol(name))
    parts: list[Part] = []
    for (low, high), symbols in groups.items():
        parts += [", and "] * bool(parts) + [*listed(symbols), " from ", number(low), " to ", number(high)]
    return parts


def labels(derivation: Derivation, found: Equilibria) -> list[str]:
    """The name of each in the derivation; empty where it has none there."""
    items = (derived(derivation, point.params, point.state) for point in found)
    return [item.label if item else "" for item in items]
