"""The arguments that say how to step an orbit."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Choices:
    """As the user gave them. `Scheme` is their checked form."""

    method: str | None = None
    dt: float | None = None
    seed: int | None = None
    boundary: str | None = None
    start: float = 0.0
    rtol: float | None = None
    atol: float | None = None
    max_steps: int | None = None
