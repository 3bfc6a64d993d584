"""How many solutions the equation of an implicit equilibrium has, and why."""

from dataclasses import replace

import sympy as sp

from hpgen.derive.records import Count, SymbolicEquilibrium
from hpgen.report.document import Document, Part, Reference, listed

_NUMBERS = ("none", "one", "two", "three", "four", "five", "six", "seven")


def write_counts(document: Document, item: SymbolicEquilibrium) -> None:
    if not item.counts:
        return
    starred, document.starred = document.starred, False
    if item.counted_by == "descartes":
        document.paragraph("We count the solutions by Descartes' rule of signs.")
    else:
        document.paragraph()
        _function(document, item)
    *cases, last = (
        replace(c, conditions=document.thresholds.conditions(item, c.conditions)) for c in item.counts
    )
    numbers: list[Reference] = []
    for k, count in enumerate(cases):
        lead = f"{'Otherwise there' if k else 'There'} {_verb(count)} {_amount(count)} if"
        ending = "," if k == len(cases) - 1 else "."
        if numbers:
            pairs = zip(numbers, item.counts[k].conditions, item.counts[k - 1].conditions, strict=True)
            weak = [number for number, own, strict in pairs if own != strict]
            document.say(lead, " the same holds with equality allowed in ", *listed(weak), ending)
        elif k + 1 < len(cases) and _sides(item.counts[k]) == _sides(item.counts[k + 1]):
            document.say(lead)
            numbers = document.show(*count.conditions)
        else:
            document.state([lead], count.conditions, end=ending)
    if not cases:
        document.say(f"There {_verb(last)} {'always ' * bool(last.least)}{_amount(last)}.")
    elif (last.least, last.most) == (0, None):
        document.say("and there may be some otherwise.")
    else:
        document.say(f"and {_amount(last)} otherwise.")
    document.starred = starred


def _function(document: Document, item: SymbolicEquilibrium) -> None:
    (unknown,), (function, *ends) = item.unknowns, item.end_values
    document.state(["The solutions are the zeros of"], [function], end=",")
    kind = "strictly monotone" if item.counted_by == "monotony" else "continuous"
    if not ends:
        document.say(f"which is {kind} in ", unknown, ".")
    else:
        low, first, high, last = ends
        span: list[Part] = [" between ", low, " and ", high] if high != sp.oo else [" above ", low]
        document.say(f"which is {kind} for ", unknown, *span, ".")
        for lead, value in (("At the lower end", first), ("At the upper end", last)):
            if value.is_infinite:
                document.say(f"{lead} it {'rises' if value > 0 else 'falls'} without bound.")
            else:
                document.state([f"{lead} it tends to"], [value])
    if item.counted_by == "rolle":
        document.say("Descartes' rule of signs bounds the zeros of its slope, and by Rolle's theorem")
        document.say("it has at most one zero more than its slope has.")


def _verb(count: Count) -> str:
    return "are" if (count.least or count.most or 0) > 1 else "is"


def _amount(count: Count) -> str:
    if count.least == count.most:
        return f"exactly {_NUMBERS[count.least]}" if count.least else "none"
    bounds = [f"at least {_NUMBERS[count.least]}"] * bool(count.least)
    return " and ".join(bounds if count.most is None else [*bounds, f"at most {_NUMBERS[count.most]}"])


def _sides(count: Count) -> list[tuple[sp.Basic, ...]]:
    return [condition.args for condition in count.conditions]
