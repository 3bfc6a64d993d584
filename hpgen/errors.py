"""The errors and the warnings that hpgen raises, and the wording of their suggestions."""

from collections.abc import Iterable
from dataclasses import dataclass


def one_line(text: str) -> str:
    """A spec's own words without line breaks, control characters or invisible ones, and so safe to show."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


class HpgenError(Exception):
    """The base of every error that hpgen raises on purpose. Catch it to catch them all.

    Examples
    --------
    >>> import hpgen
    >>> try:
    ...     hpgen.load("no_such_spec.yaml")
    ... except hpgen.HpgenError as error:
    ...     print("no_such_spec.yaml" in str(error))
    True
    """


class InputError(HpgenError, ValueError):
    """An argument cannot be used as given. The message says why, and what to do instead.

    It is a ValueError too.

    Examples
    --------
    >>> import hpgen
    >>> model = hpgen.load({"time": "discrete", "variables": {"host": 1}, "equations": {"host": "host - 2"}})
    >>> try:
    ...     model.simulate(10, initial={"hots": 5})
    ... except hpgen.InputError as error:
    ...     print(error)
    unknown variable hots: did you mean host?
    """


class BuildError(HpgenError):
    """The C compiler, TeX or the file system did not do its part, or a generated package is damaged.

    The command ``hpgen doctor`` shows which compiler hpgen finds.

    Examples
    --------
    >>> import hpgen
    >>> try:
    ...     hpgen.open_package("no_such_package/__init__.py")
    ... except hpgen.BuildError as error:
    ...     print(str(error).endswith("run hpgen build again"))
    True
    """


class StatusWarning(RuntimeWarning):
    """Some orbits went wrong, as by going negative or overflowing, or a part of a result could not be found.

    A call warns once and still gives its result. For orbits, ``.status`` says which were affected, and when.

    Examples
    --------
    >>> import warnings
    >>> import hpgen
    >>> model = hpgen.load({"time": "discrete", "variables": {"host": 1}, "equations": {"host": "host - 2"}})
    >>> with warnings.catch_warnings(action="ignore", category=hpgen.StatusWarning):
    ...     run = model.simulate(3)
    >>> print(run.status.kind, run.status.variable, run.status.time)
    negative host 1.0
    """


class StepWarning(RuntimeWarning):
    """The step or the tolerance of a run is too coarse for the model. The message names one that would do.

    The call still gives its result, and ``.status`` does not show this warning.

    Examples
    --------
    >>> import warnings
    >>> import hpgen
    >>> model = hpgen.load({"time": "continuous", "variables": {"N": 1}, "equations": {"N": "-250*N"}})
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     run = model.simulate(1, method="rk4")
    >>> caught[0].category is hpgen.StepWarning
    True
    """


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
    """A spec has faults. The message lists them all, each with its place and a way to correct it.

    Parameters
    ----------
    problems : iterable
        The faults that were found.

    Attributes
    ----------
    problems : tuple
        One record for each fault, with its `file`, `line`, `cause` and `suggestion`. The line is None for a
        spec that was given as a dict.

    Examples
    --------
    >>> import hpgen
    >>> try:
    ...     hpgen.load({"time": "discrete", "variables": {"host": 1}, "equations": {"host": "2*hots"}})
    ... except hpgen.SpecError as error:
    ...     print(error.problems[0].suggestion)
    did you mean host?
    """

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
