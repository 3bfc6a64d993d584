"""What a running model knows of its spec: plain data, as stored in a generated package."""

from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class Entry:
    """A variable or a parameter."""

    name: str
    default: float
    domain: str
    about: str
    latex: str
    range: tuple[float, float] | None


@dataclass(frozen=True)
class Description:
    name: str
    title: str
    discrete: bool
    forced: bool
    """Whether time stands in the equations."""
    piecewise: bool
    """Whether they hold where, abs, min or max."""
    variables: tuple[Entry, ...]
    parameters: tuple[Entry, ...]
    lags: tuple[str, ...]
    delayed_variables: int
    noise: tuple[str, ...]
    noise_switches: tuple[tuple[str, ...], ...]
    """For each noise term, the parameters any one of which silences it when 0."""
    methods: dict[str, str | None]
    """Each compiled scheme, with the reason if it refuses this model."""
    landmarks: int = 0
    """How many times the equations single out."""

    @property
    def variable_names(self) -> tuple[str, ...]:
        return tuple(variable.name for variable in self.variables)

    @property
    def default_method(self) -> str:
        return "iterate" if self.discrete else "euler" if self.noise else "adaptive"

    @property
    def noiseless_method(self) -> str:
        return "adaptive" if not self.discrete else "skeleton" if self.noise else "iterate"

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Description":
        def entries(rows: list[dict[str, Any]]) -> tuple[Entry, ...]:
            return tuple(replace(Entry(**row), range=row["range"] and tuple(row["range"])) for row in rows)

        fields: dict[str, Any] = {
            key: tuple(value) if isinstance(value, list) else value for key, value in data.items()
        }
        fields |= {key: entries(data[key]) for key in ("variables", "parameters")}
        fields["noise_switches"] = tuple(map(tuple, data["noise_switches"]))
        return cls(**fields)
