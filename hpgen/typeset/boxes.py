"""Pieces of LaTeX with their estimated widths, and the breaking of a formula into lines."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

LINE = 36.0
"""The room for a displayed formula, in em, on an A4 page at 11 points with its number beside it."""

SCRIPT = 0.75
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|[_^]|[^{}\s]")
_UNSEEN = re.compile(
    r"\\(math[a-z]+|boldsymbol|text|operatorname|bar|hat|tilde|dot|ddot|check|vec|wide[a-z]+)"
)
_NEW_LINE = 25
_INDENT = 3.0


@dataclass(frozen=True)
class Box:
    """`penalty` is the cost of breaking the line before it, and `lead` what then opens the new line."""

    tex: str
    width: float
    tall: bool = False
    penalty: float | None = None
    lead: str = ""

    def __add__(self, other: "Box") -> "Box":
        gap = " " if re.search(r"\\[A-Za-z]+$", self.tex) and other.tex[:1].isalnum() else ""
        return replace(
            self, tex=self.tex + gap + other.tex, width=self.width + other.width, tall=self.tall or other.tall
        )

    def breakable(self, penalty: float, lead: str = "") -> "Box":
        return replace(self, penalty=penalty, lead=lead)


def joined(boxes: Sequence[Box], between: Box | None = None) -> Box:
    total = boxes[0]
    for box in boxes[1:]:
        total = total + between + box if between else total + box
    return total


def glyphs(tex: str) -> Box:
    """A symbol, with widths of Latin Modern rounded up."""
    width, scale = 0.0, 1.0
    for token in _TOKEN.findall(tex):
        if token in "_^":
            scale = SCRIPT
        elif token in (r"\max", r"\min"):
            width += 1.9 * scale
        elif not _UNSEEN.fullmatch(token):
            letter = token.lstrip("\\")[:1]
            width += scale * (1.05 if token in "MW" else 0.88 if letter.isupper() or token in "mw" else 0.56)
    return Box(tex, width)


def lines(pieces: Sequence[Box]) -> list[str]:
    """The breaks with the least total penalty, by dynamic programming (Knuth and Plass 1981)."""
    starts = [0, *(k for k, piece in enumerate(pieces) if k and piece.penalty is not None), len(pieces)]
    offsets = [0.0]
    for piece in pieces:
        offsets.append(offsets[-1] + piece.width)
    best: dict[int, tuple[float, int]] = {0: (0.0, 0)}
    for position, stop in enumerate(starts[1:], 1):
        options: list[tuple[float, int]] = []
        for start in reversed(starts[:position]):
            slack = LINE - _INDENT * bool(start) - offsets[stop] + offsets[start]
            if slack < 0 and options:
                break
            options.append(
                (best[start][0] + _NEW_LINE + (pieces[start].penalty or 0) + slack**2 / 200, start)
            )
        best[stop] = min(options)
    found, stop = [], len(pieces)
    while stop:
        start = best[stop][1]
        found.append((pieces[start].lead if start else "") + joined(pieces[start:stop]).tex)
        stop = start
    return found[::-1]
