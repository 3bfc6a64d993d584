"""Seeded random food webs, as flows and as maps, and the same webs in other units and another order."""

import random
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import Any

import hpgen

FEATURES = ("kink", "jump", "delay", "inflow", "real", "noise")
"""A harvest with a min or a max, one with a where, delayed crowding, immigrants, a real variable, noise."""


@dataclass(frozen=True)
class Generated:
    """Every number with a dimension is a parameter, so other units leave the equations as they are.

    The first species is N, with the growth rate rN and the capacity KN.
    """

    discrete: bool
    equations: dict[str, str]
    """In the order of the variables."""
    noise: tuple[str, ...]
    numbers: dict[str, tuple[float, dict[str, int]]]
    """Each initial value and parameter, in the first units, with its powers of "t" and of the variables."""
    units: dict[str, float]
    """The factors by which times ("t") and each variable are larger than in the first units."""

    def factor(self, name: str) -> float:
        """The same for "t", a variable or a parameter: divide a result by it to compare two models."""
        powers = {"t": 1} if name == "t" else self.numbers[name][1]
        return prod(self.units.get(unit, 1.0) ** power for unit, power in powers.items())

    def value(self, name: str) -> float:
        # Powers of ten then move the decimal point and change no digit.
        return float(f"{self.numbers[name][0] * self.factor(name):.14g}")

    @property
    def spec(self) -> dict[str, Any]:
        domains = {x: "real" if x == "E" else "nonnegative" for x in self.equations}
        return {
            "time": "discrete" if self.discrete else "continuous",
            "variables": {x: {"initial": self.value(x), "domain": domains[x]} for x in self.equations},
            "parameters": {name: self.value(name) for name in self.numbers if name not in self.equations},
            "equations": self.equations,
        } | ({"noise": list(self.noise)} if self.noise else {})

    def load(self) -> hpgen.Model:
        return hpgen.load(self.spec)


def converted(
    model: Generated, time: float = 1.0, sizes: Mapping[str, float] = {}, order: Sequence[str] = ()
) -> Generated:
    """The same model, with every time and each variable multiplied by its factor."""
    assert time == 1 or not model.discrete, "a map counts generations"
    units = {unit: model.units.get(unit, 1.0) * factor for unit, factor in {"t": time, **sizes}.items()}
    equations = {x: model.equations[x] for x in order or model.equations}
    return replace(model, equations=equations, units=model.units | units)


def disguised(model: Generated, seed: int, reorder: bool = True) -> Generated:
    """With time rescaled by 1e-3 to 1e3 and each variable by 1e-9 to 1e9, half the time by an extreme."""
    draw = random.Random(seed)

    def factor(most: int) -> float:
        return 10.0 ** draw.choice([draw.randint(-most, most), draw.choice([-most, most])])

    time, sizes = 1.0 if model.discrete else factor(3), {x: factor(9) for x in sorted(model.equations)}
    return converted(model, time, sizes, draw.sample(list(sizes), len(sizes)) if reorder else ())


def written(
    equations: Mapping[str, str], initial: Mapping[str, float], discrete: bool = False, **parameters: float
) -> Generated:
    """A model of your own, ready to be converted. Its parameters have no dimension, and only E is real."""
    numbers = {name: (value, {}) for name, value in parameters.items()} | {"U": (1.0, {"t": -1})}
    for x in equations:
        numbers |= {x: (initial.get(x, 0.0), {x: 1}), f"U{x}": (1.0, {x: 1})}

    def plain(match: re.Match[str]) -> str:
        x, lag = match.groups()
        return f"({x}(t - {lag}{'/U' * (not discrete)})/U{x})" if lag else f"({x}/U{x})"

    pattern = rf"\b({'|'.join(equations)})\b(?:\(t - ([\w.]+)\))?"
    scaled = {x: f"U*U{x}*({re.sub(pattern, plain, text)})" for x, text in equations.items()}
    noise = tuple(sorted(set(re.findall(r"\bz[A-Z]\b", " ".join(scaled.values())))))
    scaled = {x: re.sub(r"\bz[A-Z]\b", r"\g<0>/sqrt(U)", text) for x, text in scaled.items()}
    return Generated(discrete, scaled, noise, numbers, {})


def inlined(model: Generated, *kept: str) -> Generated:
    """With the other parameters written as numbers in the equations. Convert it first."""
    gone = {name for name in model.numbers if name not in (*kept, *model.equations)}

    def number(match: re.Match[str]) -> str:
        return repr(model.value(match[0])) if match[0] in gone else match[0]

    equations = {x: re.sub(r"\w+", number, text) for x, text in model.equations.items()}
    numbers = {name: entry for name, entry in model.numbers.items() if name not in gone}
    return replace(model, equations=equations, numbers=numbers)


def generated(
    seed: int, discrete: bool = False, species: int | None = None, features: Sequence[str] | None = None
) -> Generated:
    """A web of 1 to 3 species whose sizes and rates are near 1. What is not given is drawn too."""
    draw = random.Random(seed)
    names = "NPQ"[: species or draw.choice([1, 2, 2, 3])]
    features = [item for item in FEATURES if draw.random() < 0.25] if features is None else features
    assert set(features) <= set(FEATURES)
    numbers: dict[str, tuple[float, dict[str, int]]] = {}

    def number(name: str, low: float, high: float, **powers: int) -> str:
        numbers[name] = float(f"{draw.uniform(low, high):.4g}"), powers
        return name

    def rate(name: str, low: float, high: float, **powers: int) -> str:
        return number(name, low, high, t=-1, **powers)

    def growth(x: str, crowd: str) -> str:
        r, room = rate(f"r{x}", 0.6, 2.4), f"{crowd}/{number(f'K{x}', 1, 4, **{x: 1})}"
        if (form := draw.randrange(4)) == 0:
            return f"{r}*(1 - {room})*({x} - {number(f'A{x}', 0.1, 0.4, **{x: 1})})/({x} + A{x})"
        return f"{r}*(1 - ({room})^2)" if form == 1 else f"{r}*(1 - {room})"

    crowd = "N"
    if "delay" in features:
        crowd = f"N(t - {1 if discrete else number('tau', 0.3, 1.2, t=1)})"
    per_head = {"N": growth("N", crowd)}
    for k, x in enumerate(names[1:], 1):
        y = draw.choice(names[:k])
        if draw.random() < 0.3:
            per_head[x] = f"{growth(x, x)} - {rate(f'c{x}', 0.1, 0.8, **{y: -1})}*{y}"
            per_head[y] += f" - {rate(f'a{x}', 0.1, 0.8, **{x: -1})}*{x}"
            continue
        # The intake for each unit of prey, of Holling's types I to III or with interference.
        half = number(f"H{x}", 0.5, 1.5, **{y: 1})
        intake = draw.choice([f"1/{half}", f"1/({half} + {y})", f"{y}/({half}^2 + {y}^2)", ""])
        intake = intake or f"1/({half} + {y} + {number(f'w{x}', 0.05, 0.3, **{y: 1, x: -1})}*{x})"
        per_head[y] += f" - {rate(f'a{x}', 0.5, 1.5, **{y: 1, x: -1})}*{x}*{intake}"
        per_head[x] = f"{rate(f'b{x}', 0.6, 1.2)}*{y}*{intake} - {rate(f'm{x}', 0.15, 0.45)}"
        if draw.random() < 0.5:
            per_head[x] += f" - {rate(f's{x}', 0.02, 0.2, **{x: -1})}*{x}"
    if "kink" in features:
        x = draw.choice(names)
        share = f"{x}/{number('L', 0.3, 1.5, **{x: 1})}"
        per_head[x] += f" - {rate('g', 0.1, 0.4)}*" + draw.choice(
            [f"min({share}, 1)", f"max({share} - 1, 0)"]
        )
    if "jump" in features:
        x = draw.choice(names)
        per_head[x] += f" - where({x} > {number('T', 0.3, 1.2, **{x: 1})}, {rate('h', 0.3, 1.5)}, 0)"
    if "real" in features:
        per_head["N"] += f" + {rate('v', 0.1, 0.4)}*tanh(E/{number('W', 0.5, 2, E=1)})"
    noise = tuple(f"z{x}" for x in names) if "noise" in features else ()
    for x, source in zip(names, noise, strict=False):
        per_head[x] += f" + sqrt({rate(f'V{x}', 0.001, 0.01)})*{source}"

    equations = {x: f"{x}*{'exp' * discrete}({per_head[x]})" for x in names}
    if "inflow" in features:
        x = draw.choice(names)
        equations[x] += f" + {rate('i', 0.01, 0.1, **{x: 1})}"
    if "real" in features:
        # The state of the habitat, which N wears down.
        rest = f"{number('B', 0.2, 1, E=1)} - {number('u', 0.3, 1, E=1, N=-1)}*N"
        equations["E"] = "E + " * discrete + f"{rate('k', 0.2, 0.9)}*({rest} - E)"
    for x in equations:
        number(x, 0.3, 1.2, **{x: 1})
    return Generated(discrete, equations, noise, numbers, {})
