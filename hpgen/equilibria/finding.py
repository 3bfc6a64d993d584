"""`equilibria`, from its arguments to its record."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from hpgen.equilibria.fields import Field, single_parameters
from hpgen.equilibria.multistart import multistart
from hpgen.equilibria.search_box import SearchBox
from hpgen.equilibria.stability import ROUNDING, SINGULAR, Spectrum, judged, spectrum
from hpgen.results.equilibria import Equilibria, Equilibrium, Region
from hpgen.runtime.arguments import Values
from hpgen.runtime.kernels import Kernels

if TYPE_CHECKING:
    from hpgen.spec.record import Spec

Undecided = list[tuple[np.ndarray, str]]
_FAR = 1e3
_MOST_QUICK_FACES = 64


def find_equilibria(
    kernels: Kernels,
    spec: Callable[[], "Spec"],
    params: Values | None,
    box: Mapping[str, Any] | None,
    prove: bool,
) -> Equilibria:
    model, values = kernels.description, single_parameters(kernels, params)
    field = Field(kernels, values)
    field = field.held() if prove or field.may_conserve() else field
    search, proved = SearchBox.of(field, box), set[bytes]()
    if prove:
        from hpgen.equilibria.proof import Proof

        proof = Proof(spec(), field, search)
        states, undecided, sliding = proof.states, proof.undecided, proof.sliding
        proved.update(state.tobytes() for state in states)
        if undecided:
            states += [
                s for s in multistart(field, search) if _is_new(s, states, search) and _lies_in(s, undecided)
            ]
        corners, undecided = without_far_doubts(search, states, undecided)
    else:
        states, corners, reason = list(multistart(field, search)), search.corners, "no proof was asked for"
        if (on_switches := resting_on_switches(spec, field, search)) is None:
            reason += ", and points of rest on a switch were not sought"
        resting, sliding = on_switches or ([], {})
        states = resting + [state for state in states if not any(is_same(state, s) for s in resting)]
        undecided = [(corners, reason)]

    def by_name(array: np.ndarray) -> dict[str, Any]:
        return dict(zip(model.variable_names, array.tolist(), strict=True))

    def bounds(array: np.ndarray) -> dict[str, tuple[float, float]]:
        return {name: (low, high) for name, (low, high) in by_name(array.T).items()}

    found = []
    for state in sorted(states, key=lambda state: _position(state, search)):
        linear = sliding.get(state.tobytes()) or spectrum(field, state, state.tobytes() in proved)
        if linear is SINGULAR and not state.all():
            linear = _by_definition(spec(), field, state)
        stability = linear.eigenvalues, linear.stable, linear.kind, linear.shape
        found.append(Equilibrium(by_name(state), *stability, values, linear.switch))
    regions = {(corner.tobytes(), reason): Region(bounds(corner), reason) for corner, reason in undecided}
    return Equilibria(model, values, tuple(found), bounds(corners), tuple(regions.values()), field.totals)


def resting_on_switches(
    spec: Callable[[], "Spec"], field: Field, search: SearchBox, faces: np.ndarray | None = None
) -> tuple[list[np.ndarray], dict[bytes, Spectrum]] | None:
    """The equilibria that Newton's method cannot reach, and their spectra; None if faces are too many."""
    if field.model.discrete or not field.model.piecewise:
        return [], {}
    from hpgen.derive.setting import Setting
    from hpgen.derive.sliding import has_a_where
    from hpgen.equilibria.proof import Proof

    if not has_a_where(Setting(spec())):
        return [], {}
    if faces is None and 2 ** int(search.vanishing.sum()) > _MOST_QUICK_FACES:
        return None
    proof = Proof(spec(), field, search, faces, smooth=False)
    return proof.states, proof.sliding


def _by_definition(spec: "Spec", field: Field, state: np.ndarray) -> Spectrum:
    """A model may be differentiable where the formula of its Jacobian has no value."""
    from hpgen.equilibria.subsystems import Subsystems

    rows = Subsystems(spec, field.params).jacobian_at(state.tolist())
    if rows is None or not np.isfinite(matrices := np.array([rows], float)).all():
        return SINGULAR
    return judged(field, state, matrices, 1e3 * ROUNDING * abs(matrices), np.zeros(1))


def is_same(state: np.ndarray, other: np.ndarray) -> bool:
    return np.allclose(state, other, rtol=1e-9, atol=0)


def _position(state: np.ndarray, search: SearchBox) -> tuple[Any, ...]:
    """From the emptiest face to the interior, as in the derivation."""
    present = (state != 0) | search.real
    return present.sum(), (~present).tolist(), [float(f"{value:.12g}") for value in state]


def _is_new(state: np.ndarray, known: list[np.ndarray], search: SearchBox) -> bool:
    return not any(np.allclose(state, other, rtol=1e-5, atol=search.floor) for other in known)


def _lies_in(state: np.ndarray, undecided: Undecided) -> bool:
    margin = 1e-9 * abs(state)
    return any(((low - margin <= state) & (state <= high + margin)).all() for (low, high), _ in undecided)


def without_far_doubts(
    search: SearchBox, states: list[np.ndarray], undecided: Undecided
) -> tuple[np.ndarray, Undecided]:
    """If all that is undecided lies far beyond the model's own sizes, a smaller box is stated."""
    if undecided:
        gaps = [np.maximum(low, -high)[~search.chosen].max(initial=0) for (low, high), _ in undecided]
        needed = _FAR * max([search.scale, *(abs(state).max() for state in states)])
        if (edge := 10.0 ** np.floor(np.log10(max(min(gaps), 1) * 0.999))) >= needed:
            return np.where(search.chosen, search.corners, np.clip(search.corners, -edge, edge)), []
    return search.corners, undecided
