"""Limits on symbolic work, so that no derivation hangs.

Every open-ended step is a loop over bounded operations that report their work here. Stopping therefore needs
no signal, thread or process, and works wherever Python runs. Work is counted, so that every machine stops
at the same place. A search may have a clock as a backstop, but a derivation has none, since it is cached.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import wraps
from typing import Any, ParamSpec, TypeVar

_REMEMBERED = 20_000
_CHEAP = 16
Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


class TooLarge(Exception):
    """One expression would grow past what anyone could read. Another way may still succeed."""


class OutOfWork(Exception):
    """A whole step has used its allowance."""


@dataclass
class _Allowance:
    work: float
    deadline: float
    spent: int = 0


_allowances: ContextVar[tuple[_Allowance, ...]] = ContextVar("allowances", default=())


@contextmanager
def limited(work: float, seconds: float = float("inf")) -> Iterator[_Allowance]:
    allowance = _Allowance(work, time.monotonic() + seconds)
    token = _allowances.set((*_allowances.get(), allowance))
    try:
        yield allowance
    finally:
        _allowances.reset(token)


class Effort:
    """Work that a result can do without, such as shortening it. Each piece has a limit, and so have all."""

    def __init__(self, total: float, each: float) -> None:
        self.left, self.each = total, each

    def __call__(self, attempt: Callable[[], Value], otherwise: Value) -> Value:
        # Once the total is spent, a piece that is very cheap is still done.
        with limited(max(min(self.each, self.left), self.each / _CHEAP)) as allowance:
            try:
                return attempt()
            except OutOfWork:
                return otherwise
            finally:
                self.left -= allowance.spent


def spend(work: int) -> None:
    """One unit is about one term of a polynomial handled in Python."""
    allowances, now = _allowances.get(), time.monotonic()
    for allowance in allowances:
        allowance.spent += work
    for allowance in allowances:
        if allowance.spent > allowance.work:
            raise OutOfWork("work")
        if now > allowance.deadline:
            raise OutOfWork("time")


def remembered(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """A cache that charges for a result each time, so that earlier work cannot move a limit."""
    known: dict[Any, tuple[Value, int]] = {}

    @wraps(function)
    def cached(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        key = args, tuple(kwargs.items())
        if (found := known.get(key)) is not None:
            spend(found[1])
            return found[0]
        with limited(float("inf")) as meter:
            result = function(*args, **kwargs)
        if len(known) > _REMEMBERED:
            known.clear()
        known[key] = result, meter.spent
        return result

    return cached
