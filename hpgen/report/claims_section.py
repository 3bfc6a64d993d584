"""The report's section on the spec's claims."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from hpgen.report.document import Code, Document, Table

if TYPE_CHECKING:
    from hpgen.checking.findings import Finding


def write_claims(document: Document, findings: Sequence["Finding"]) -> None:
    document.starred, document.orient, document.repeats = False, None, None
    document.heading(1, "Claims")
    document.paragraph(
        "A claim is proved only by algebra, and refuted only by a counterexample that is confirmed in high "
        "precision. Trials prove nothing, and a finite orbit refutes no limit. ",
        Code("hpgen check"),
        " repeats these tests.",
    )
    rows = tuple(
        ([item.claim.label], [item.verdict + ", with a suspect" * bool(item.suspect)]) for item in findings
    )
    document.blocks.append(Table((("Claim", 0.55), ("Verdict", 0.0)), rows))
    for item in findings:
        document.heading(3, f"{item.claim.label}: {item.verdict}")
        document.paragraph(Code(item.claim.text))
        # Which orbit is the suspect may depend on a machine's last bits.
        suspect = ["There is a suspect, which ", Code("hpgen check"), " shows."] * bool(item.suspect)
        document.paragraph(item.reason)
        for parts in filter(None, (item.correction, suspect, [item.claim.notes] * bool(item.claim.notes))):
            document.say(*parts)
