"""Any text as ASCII that LaTeX sets as that text, and never acts on."""

import re
import unicodedata

from hpgen.errors import one_line
from hpgen.spec.notation import name_latex

_SPECIAL = {letter: f"\\{letter}" for letter in "_%&#${}"} | {
    "[": "{[}",
    "]": "{]}",
    "`": r"\textasciigrave{}",
}
_COMMANDS = {"\\": "textbackslash", "~": "textasciitilde", "^": "textasciicircum", '"': "textquotedbl"}
_COMMANDS |= {"<": "textless", ">": "textgreater", "|": "textbar", "°": "textdegree", "§": "S", "…": "dots"}
_COMMANDS |= dict(zip("ßæÆœŒøØłŁðÐþÞıđĐ", "ss ae AE oe OE o O l L dh DH th TH i dj DJ".split(), strict=True))  # noqa: SIM905
_SPECIAL |= {letter: f"\\{command}{{}}" for letter, command in _COMMANDS.items()}
_SPECIAL |= {"–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", "‐": "-", "‑": "-"}
_SIGNS = {"−": "-", "×": r"\times", "·": r"\cdot", "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "±": r"\pm"}
_SIGNS |= {"→": r"\to", "∞": r"\infty", "≈": r"\approx", "′": "'", "√": r"\surd", "µ": r"\mu"}
_SPECIAL |= {letter: f"${sign}$" for letter, sign in _SIGNS.items()}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308", "`'^~=u.\"", strict=True))
_ACCENTS |= dict(zip("\u030a\u030b\u030c\u0323\u0327\u0328", "rHvdck", strict=True))
_LONG_WORD = 14


def escaped(text: str) -> str:
    words = one_line(unicodedata.normalize("NFC", text)).split(" ")
    # A long word, such as an address, may break anywhere rather than run off the page.
    body = " ".join(
        (r"\hspace{0pt}" if _is_unwieldy(word) else "").join(map(_letter, word)) for word in words
    )
    return " " * text[:1].isspace() + body + " " * bool(body and text[-1:].isspace())


def _is_unwieldy(word: str) -> bool:
    return len(word) > _LONG_WORD and not re.fullmatch(r"\W*[^\W\d_]{1,20}(-[^\W\d_]{1,20})*\W*", word)


def _letter(letter: str) -> str:
    if letter in _SPECIAL or letter.isascii():
        return _SPECIAL.get(letter, letter)
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and marks and all(mark in _ACCENTS for mark in marks):
        for mark in marks:
            base = f"\\{_ACCENTS[mark]}{{{base}}}"
        return base
    plain = unicodedata.normalize("NFKC", letter)
    if plain.isascii() or plain == "−":
        place = {"<super>": "^", "<sub>": "_"}.get(unicodedata.decomposition(letter).split(" ")[0])
        plain = plain.replace("−", "-")
        return f"${{}}{place}{{{plain}}}$" if place else "".join(map(_letter, plain))
    return f"${name_latex(letter)}$"
