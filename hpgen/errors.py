"""The errors and the warning that hpgen raises, and the wording of their suggestions."""

from collections.abc import Iterable
from dataclasses import dataclass


def one_line(text: str) -> str:
    """A spec's own words without line breaks, control characters or invisible ones, and so safe to show."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


class HpgenError(Exception):
    """The base of every error that hpgen raises on purpose."""


class InputError(HpgenError, ValueError):
    """An argument that cannot be used as given."""


class BuildError(HpgenError):
    """A compiler, TeX or the file system did not do its part."""


class StatusWarning(RuntimeWarning):
    """Some points of a run went negative or stopped being finite; `.status` says which, and when."""


@dataclass(frozen=True)
class Problem:
    """One fault of a spec. `line` is None for a spec given as a dict."""

    file: str
    line: int | None
    cause: str
    suggestion: str

    def __str__(self) -> str:
        place = self.file if self.line is None else f"{self.file}:{self.line}"
        return one_line(f"{place}: {self.cause}: {self.suggestion}")


class SpecError(InputError):
    """A bad spec, with all of its `problems`."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def suggest(word: str, known: Iterable[str], otherwise: str | None = None) -> str:
    """Name the likeliest meaning of a misspelt word, or else give `otherwise` or the list of choices."""
    from difflib import SequenceMatcher

    def likeness(candidate: str) -> tuple[float, float]:
        return (
            SequenceMatcher(None, word.lower(), candidate.lower()).ratio(),
            SequenceMatcher(None, word, candidate).ratio() + (word[:1] == candidate[:1]),
        )

    choices = list(known)
    best = max(choices, key=likeness, default=None)
    if best is not None and likeness(best)[0] >= 0.6:
        return f"did you mean {best}?"
    if otherwise is not None:
        return otherwise
    return f"choose from {', '.join(choices)}" if choices else "there are none to choose from"
