"""Numbers in a report, which must read the same on every machine."""

from collections.abc import Iterable

from hpgen.report.document import Part
from hpgen.typeset.arrangement import Mark


def commas(parts: Iterable[Part]) -> list[Part]:
    return [piece for part in parts for piece in (", ", part)][1:]


def _decimal(value: float, digits: int = 6) -> tuple[str, str]:
    """Rounded twice, so that the last bits, which differ between machines, cannot tip a tie."""
    text = f"{float(f'{value:.{max(10, digits + 2)}g}') + 0.0:.{digits}g}"
    figures, _, power = text.partition("e")
    if not power:
        return text, text
    return (
        rf"{figures}\times" if figures.lstrip("-") != "1" else figures[:-1]
    ) + f"10^{{{int(power)}}}", text


def number(value: float, digits: int = 6) -> Mark:
    return Mark.of(*_decimal(value, digits))


def conjugates(value: complex, noise: float) -> Mark:
    """A real number, or a pair. Parts below the noise are 0."""
    real, imaginary = (_decimal(part if abs(part) > noise else 0) for part in (value.real, abs(value.imag)))
    pair = Mark.of(rf"{real[0]}\pm{imaginary[0]}\,\mathrm{{i}}", f"{real[1]} ± {imaginary[1]}i")
    return pair if value.imag else Mark.of(*real)
