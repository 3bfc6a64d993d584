"""The facts that a spec assumes of its parameters."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from hpgen.algebra.budget import OutOfWork, TooLarge, limited
from hpgen.algebra.conditions import Condition
from hpgen.algebra.inequalities import contradictory
from hpgen.algebra.signs import Signs
from hpgen.spec.claim_terms import spelt
from hpgen.spec.document import Entry
from hpgen.spec.formulas import Formulas
from hpgen.spec.record import Assumption, Parameter
from hpgen.spec.syntax import Fault, Node, decimal_comma, with_double_equals

_WORK = 20_000
_EXAMPLE = "write `assume: [c < K, p <= 1]`"


def read_assumptions(
    section: Entry | None, formulas: Formulas, parameters: Sequence[Parameter]
) -> tuple[Assumption, ...]:
    if section is None or section.empty:
        return ()
    problems, found = formulas.problems, list[Assumption]()
    entries = section.items if section.kind == "list" else (section,)
    for before, entry in zip((None, *entries), entries, strict=False):
        with problems.within(entry):
            _check_text(entry, before, entries)
            tree = formulas.tree(replace(entry, text=with_double_equals(entry.text)))
            for comparison in _comparisons(tree) if tree else ():
                if (fact := _assumption(comparison, entry, formulas)) and fact not in found:
                    _check_possible(fact, found, parameters)
                    found.append(fact)
        if entry.text.count("(") > entry.text.count(")"):
            break
    return tuple(found)


def _check_text(entry: Entry, before: Entry | None, entries: Sequence[Entry]) -> None:
    """In square brackets, YAML cuts a text at every comma."""
    if entry.kind != "text" or entry.empty:
        raise Fault("expected a comparison", _EXAMPLE)
    if entry is not entries[-1] and entry.text.count("(") > entry.text.count(")"):
        raise Fault(f'"{entry.text}" is cut off by a comma', "put the whole comparison in quotes")
    if before and before.text[-1:].isdigit() and entry.text.isdigit():
        raise decimal_comma(before.text.split()[-1], entry.text)


def _comparisons(tree: Node) -> Iterator[Node]:
    if tree.kind in ("group", "and"):
        for child in tree.children:
            yield from _comparisons(child)
    elif tree.kind == "compare":
        yield tree
    elif tree.kind == "or":
        raise Fault("an assumption cannot hold `or`", "assume one case, or move it into a claim's `given`")
    else:
        raise Fault(f"{spelt(tree)} is no comparison", _EXAMPLE, tree.offset)


def _assumption(comparison: Node, entry: Entry, formulas: Formulas) -> Assumption | None:
    left, right = (formulas.forms(entry, side) for side in comparison.children)
    if left is None or right is None:
        return None
    text = f" {comparison.text.replace('==', '=')} ".join(map(spelt, comparison.children))
    held = left[1].free_symbols | right[1].free_symbols
    if strangers := sorted(symbol.name for symbol in held - set(formulas.symbols("parameter"))):
        advice = "assume facts about parameters only; a variable has its `domain`"
        raise Fault(f"{text} depends on {', '.join(strangers)}", advice, comparison.offset)
    gap = right[1] - left[1] if "<" in comparison.text else left[1] - right[1]
    return Assumption(
        text, (left[0], right[0]), comparison.text, Condition(gap, comparison.text.replace("<", ">"))
    )


def _check_possible(fact: Assumption, earlier: Sequence[Assumption], parameters: Sequence[Parameter]) -> None:
    """From a contradiction, a derivation could conclude anything."""
    defaults, domains = {p.symbol: p.value for p in parameters}, {p.symbol: p.domain for p in parameters}
    if all(item.holds(defaults) for item in (*earlier, fact)) or not _clash([*earlier, fact], domains):
        return
    others = list(earlier)
    for item in earlier:
        if _clash([*(rest := [other for other in others if other != item]), fact], domains):
            others = rest
    if others:
        raise Fault(
            f"{fact.text} contradicts {' and '.join(item.text for item in others)}", "remove one of them"
        )
    advice = "correct it, or the domains: a parameter is positive unless its `domain` says otherwise"
    raise Fault(f"{fact.text} never holds", advice)


def _clash(facts: Sequence[Assumption], domains: Mapping[sp.Symbol, str]) -> bool:
    conditions = [fact.condition for fact in facts]
    conditions += [
        Condition(s * c.expression, ">=") for c in conditions if c.relation == "==" for s in (1, -1)
    ]
    with limited(_WORK), suppress(OutOfWork, TooLarge, ZeroDivisionError):
        return contradictory(
            [c for c in conditions if c.relation != "=="], Signs(domains, lambda value: value)
        )
    return False
