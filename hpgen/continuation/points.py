"""A crossing of the border of stability, named and measured."""

import cmath
import math

import numpy as np

from hpgen.continuation.crossings import Crossing
from hpgen.continuation.faces import Face
from hpgen.continuation.local import local
from hpgen.continuation.normal_forms import Coefficient, NormalForm, resonance
from hpgen.equilibria.jets import Jets
from hpgen.results.bifurcations import Bifurcation
from hpgen.runtime.arguments import Floats

BRANCHING = "transcritical"
"""Until its normal form shows it to be a pitchfork."""
ROTATING = ("hopf", "neimark-sacker")
_UNKNOWN = Coefficient(math.nan, 0)


def critical(crossing: Crossing, discrete: bool) -> tuple[str, float]:
    """The kind, as far as the eigenvalue tells it, and the frequency or the angle."""
    if crossing.jumps:
        return "border-collision", math.nan
    root = complex(crossing.eigenvalues[crossing.rank])
    frequency = abs(cmath.phase(root) if discrete else root.imag)
    if discrete and math.pi - frequency < 1e-5:
        return "flip", math.pi
    if frequency <= (1e-5 if discrete else 1e-9 * abs(crossing.eigenvalues[:3]).max()):
        return "fold" if crossing.turns else BRANCHING, 0.0
    return "neimark-sacker" if discrete else "hopf", frequency


def is_simple(crossing: Crossing, kind: str) -> bool:
    """Whether one eigenvalue, or one pair, is alone on the border."""
    return crossing.on_border == 1 + (kind in ROTATING)


def root_of(frequency: float, discrete: bool) -> complex:
    if not discrete:
        return 1j * frequency if frequency else 0.0
    return {0: 1.0, math.pi: -1.0}.get(frequency, cmath.exp(1j * frequency))


def leading_phase(states: Floats) -> int:
    """A cycle is stated from its largest value of the first variable."""
    return max(range(len(states)), key=lambda phase: [float(f"{value:.9g}") for value in states[phase]])


def coefficient_of(kind: str, form: NormalForm) -> Coefficient:
    if kind in ("fold", BRANCHING):
        return form.quadratic()
    return form.cubic() if kind in ("flip", "pitchfork") else form.rotating()


def described(face: Face, jets: Jets, crossing: Crossing, branch: int) -> Bifurcation:
    cycles, model, (axis,) = face.cycles, face.cycles.field.model, face.cycles.axes
    (states,), (values,) = face.located([crossing.node])
    tangent, phase = crossing.node.tangent, leading_phase(states)
    rates = face.rates(states[None])[0]
    slopes = (rates * tangent[:-1]).reshape(states.shape) / (tangent[-1] * axis.rate(values[axis.column]))
    states, slopes = np.roll(states, -phase, axis=0), np.roll(slopes, -phase, axis=0)
    kind, frequency = critical(crossing, cycles.discrete)
    coefficient, speed, vector = _UNKNOWN, math.nan, np.empty(0, complex)
    sided = in_domain = True
    if is_simple(crossing, kind):
        form = NormalForm(local(cycles, jets, states, values), root_of(frequency, cycles.discrete))
        coefficient, vector = coefficient_of(kind, form), form.vector.astype(complex)
        speed = form.unfolding() if kind == "fold" else form.speed(slopes)
        if kind == BRANCHING:
            # The quadratic term counts as absent if the cubic one outweighs it at once.
            cubic, spans = (
                form.cubic(),
                np.where(face.present, rates, face.sizes).reshape(states.shape)[phase],
            )
            extent = 1 / abs(vector[: cycles.count] / spans).max()
            absent = not coefficient.decides or abs(coefficient.value) < 1e-8 * abs(cubic.value) * extent
            if absent and cubic.decides:
                kind, coefficient = "pitchfork", cubic
        in_domain = form.in_domain
        sided = kind != "fold" and (kind != BRANCHING or (form.enters and in_domain))
    resonant = resonance(frequency) if kind == "neimark-sacker" else ""
    if crossing.jumps or (coefficient.decides and not sided):
        criticality = ""
    elif resonant or not coefficient.decides:
        criticality = "degenerate"
    else:
        criticality = "supercritical" if (coefficient.value < 0) != (kind == "flip") else "subcritical"
    names = model.variable_names
    return Bifurcation(
        kind=kind,
        parameter=axis.name,
        value=float(values[axis.column]),
        cycle=dict(zip(names, states.T, strict=True)),
        coefficient=coefficient.value + 0.0,
        criticality=criticality,
        speed=speed,
        frequency=frequency,
        resonance=resonant,
        changes_stability=crossing.rank == 0,
        in_domain=in_domain,
        eigenvalues=crossing.eigenvalues,
        eigenvector=vector,
        branch=branch,
        params={entry.name: float(value) for entry, value in zip(model.parameters, values, strict=True)},
    )
