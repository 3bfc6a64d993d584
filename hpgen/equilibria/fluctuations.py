"""`covariance`, `spectral_density` and `variances`: from their arguments to their records."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hpgen.algebra.taylor import Line, Series, derivatives
from hpgen.equilibria.fields import Field, single_parameters
from hpgen.equilibria.finding import is_same, resting_on_switches
from hpgen.equilibria.jets import Jets
from hpgen.equilibria.linear_noise import LinearNoise
from hpgen.equilibria.multistart import multistart, nearby
from hpgen.equilibria.search_box import SearchBox
from hpgen.equilibria.stability import Spectrum, spectrum
from hpgen.errors import InputError
from hpgen.results.equilibria import Equilibrium, eigenvalue_text
from hpgen.results.fluctuations import SpectralDensity, Variances
from hpgen.runtime.arguments import Floats, Values, named, state_values
from hpgen.runtime.axes import axis, listed
from hpgen.runtime.kernels import Kernels
from hpgen.runtime.status import warn
from hpgen.spec.record import Spec

Place = Equilibrium | Mapping[str, float] | ArrayLike | None
_FREQUENCIES, _VALUES = 512, 101


@dataclass(frozen=True)
class _SteadyState:
    field: Field
    state: Floats
    linear: Spectrum

    @property
    def coordinates(self) -> tuple[np.ndarray, Floats]:
        """The variables that no total fixes, and how all follow them."""
        if not self.field.level:
            return np.arange(len(self.state)), np.eye(len(self.state))
        kept, (tangents,) = self.field.level.tangents(self.state, self.field.values[None])
        return kept, tangents

    def __str__(self) -> str:
        pairs = zip(self.field.model.variable_names, self.state, strict=True)
        return ", ".join(f"{name} = {value:.6g}" for name, value in pairs)


class Fluctuations:
    def __init__(self, kernels: Kernels, spec: Spec) -> None:
        self.kernels, self.model, self.jets = kernels, kernels.description, Jets(spec)
        if not self.model.noise:
            raise InputError(
                f"{self.model.name} has no noise, so nothing fluctuates: add `noise:` to its spec"
            )

    def covariance(self, place: Place, params: Values | None) -> Floats:
        steady = self._stable(place, params)
        return self._covariance(steady)

    def spectral_density(
        self, place: Place, frequencies: ArrayLike | None, params: Values | None
    ) -> SpectralDensity:
        steady = self._stable(place, params)
        if frequencies is None:
            grid = self._usual_frequencies(steady)
        else:
            grid = listed("frequencies", frequencies if np.iterable(frequencies) else [frequencies])
        state = dict(zip(self.model.variable_names, steady.state.tolist(), strict=True))
        tangents = steady.coordinates[1]
        density = tangents @ self._system(steady).density(grid) @ tangents.T
        return SpectralDensity(self.model, grid, density, state, steady.field.params, steady.field.totals)

    def _usual_frequencies(self, steady: _SteadyState) -> Floats:
        """With more of them across each peak, which may be narrow."""
        roots = steady.linear.eigenvalues
        roots = np.log(roots[roots != 0]) if self.model.discrete else roots[: max(2, len(steady.state))]
        end = np.pi if self.model.discrete else 3 * max(abs(roots[0]), abs(roots.imag).max())
        peaks = (abs(roots.imag)[:, None] + roots.real[:, None] * np.sinh(np.linspace(-4, 4, 41))).ravel()
        return np.unique(np.r_[np.linspace(0, end, _FREQUENCIES), peaks[(peaks > 0) & (peaks < end)]])

    def variances(
        self, parameter: str, values: ArrayLike | None, place: Place, params: Values | None
    ) -> Variances:
        entry, grid = axis(self.model, parameter, values, _VALUES)
        if entry not in self.model.parameters:
            raise InputError(f"{parameter} is a variable, and the theory does not depend on where it starts")
        if entry.name in named("params", params, self.model, variables=False):
            raise InputError(f"{entry.name} is swept, so it cannot be set too: keep one")
        size, base = len(self.model.variables), self._params(place, params)
        covariance, states = np.full((len(grid), size, size), np.nan), np.full((len(grid), size), np.nan)
        given, on_switch = None if place is None else self._state(place), False
        # Outward from the value at which the equilibrium was given, so that each step is a short one.
        for k in np.argsort(abs(grid - base[entry.name]), kind="stable"):
            field, done = self._field(base | {entry.name: grid[k]}), np.flatnonzero(np.isfinite(states[:, 0]))
            last = states[done[abs(grid[done] - grid[k]).argmin()]] if len(done) else given
            steady = None if last is None else self._near(field, last)
            if given is None and not (steady and steady.linear.stable):
                steady = self._only_stable(field)
            if steady is not None:
                states[k] = steady.state
                on_switch |= bool(steady.linear.switch)
                if steady.linear.stable and not steady.linear.switch:
                    covariance[k] = self._covariance(steady)
        if missing := np.isnan(covariance[:, 0, 0]).sum():
            lacking = "stable equilibrium" + " off the model's switches" * on_switch
            warn(f"there is no {lacking} at {missing} of {len(grid)} values, whose variances are NaN")
        others = {name: value for name, value in base.items() if name != entry.name}
        by_name = dict(zip(self.model.variable_names, states.T, strict=True))
        totals = Field(self.kernels, base).held([entry.name]).totals
        return Variances(self.model, entry.name, grid, covariance, by_name, others, totals)

    def _params(self, place: Place, params: Values | None) -> dict[str, float]:
        own: dict[str, ArrayLike] = dict(place.params) if isinstance(place, Equilibrium) else {}
        return single_parameters(self.kernels, own | named("params", params, self.model, variables=False))

    def _field(self, params: Mapping[str, float]) -> Field:
        field = Field(self.kernels, single_parameters(self.kernels, params))
        field.require_autonomous()
        return field.held() if field.may_conserve() else field

    def _state(self, place: Place) -> Floats:
        given = place.state if isinstance(place, Equilibrium) else place
        parts = list(state_values("equilibrium", given, self.model).values())  # type: ignore[arg-type]
        if any(part.ndim for part in parts):
            raise InputError("equilibrium must be one state: use variances for many values of a parameter")
        return np.array(parts)

    def _near(self, field: Field, state: Floats) -> _SteadyState | None:
        exact = not field.residual(state[None]).any()
        found = state if exact else nearby(field, SearchBox.of(field, None), state)
        return min(
            self._steady_states(field, [] if found is None else [found]),
            key=lambda steady: (abs(steady.state - state) / (abs(steady.state) + abs(state) + 1e-300)).sum(),
            default=None,
        )

    def _steady_states(self, field: Field, roots: Iterable[Floats]) -> list[_SteadyState]:
        """These, and those that lie on a switch."""
        search = SearchBox.of(field, None)
        resting, sliding = resting_on_switches(lambda: self.jets.spec, field, search) or ([], {})
        others = (root for root in roots if not any(is_same(root, state) for state in resting))
        return [_SteadyState(field, state, sliding[state.tobytes()]) for state in resting] + [
            _SteadyState(field, root, spectrum(field, root)) for root in others
        ]

    def _only_stable(self, field: Field) -> _SteadyState | None:
        roots = multistart(field, SearchBox.of(field, None))
        stable = [steady for steady in self._steady_states(field, roots) if steady.linear.stable]
        if len(stable) > 1:
            raise InputError(
                f"several equilibria are stable ({'; '.join(map(str, stable))}): say which is meant"
            )
        return stable[0] if stable else None

    def _stable(self, place: Place, params: Values | None) -> _SteadyState:
        field = self._field(self._params(place, params))
        if place is None:
            if (steady := self._only_stable(field)) is None:
                raise InputError(
                    "no equilibrium is stable at these parameters, so none has a stationary covariance"
                )
        elif isinstance(place, Equilibrium) and place.params == field.params and not place.switch:
            state = self._state(place)
            steady = _SteadyState(field, state, spectrum(field, state, exact=place.stable is not None))
        elif (steady := self._near(field, self._state(place))) is None:
            raise InputError("there is no equilibrium near that state: pass one of equilibria()")
        if steady.linear.switch:
            raise InputError(
                f"the equilibrium at {steady} lies on a switch, where there is no linear theory: use ensemble"
            )
        if steady.linear.kind == "singular":
            raise InputError(
                f"the model has no Jacobian at {steady}, so it has no linear theory: use ensemble"
            )
        if not steady.linear.stable:
            verdict = "unstable" if steady.linear.stable is False else "on the border of stability"
            raise InputError(
                f"the equilibrium at {steady} is {verdict}, with the eigenvalues "
                f"{eigenvalue_text(steady.linear.eigenvalues)}, so it has no stationary covariance"
            )
        return steady

    def _covariance(self, steady: _SteadyState) -> Floats:
        (kept, tangents), units = steady.coordinates, steady.field.units_at(steady.state)
        return tangents @ self._system(steady).covariance(steady.linear.eigenvalues, units[kept]) @ tangents.T

    def _system(self, steady: _SteadyState) -> LinearNoise:
        field, sources = steady.field, np.eye(len(self.model.noise))

        def strengths(source: Floats) -> Floats:
            def image(line: Line) -> list[Series]:
                slots = [[line(value, 0) for value in steady.state]] * (1 + len(field.lags))
                return self.jets.equations(
                    slots, [line(v, 0) for v in field.values], [line(0, s) for s in source]
                )

            return derivatives(image)[1].real

        if not np.isfinite(columns := np.array(list(map(strengths, sources)))).all():
            raise InputError(
                f"the noise has no finite strength at {steady}, so there is no linear theory: use ensemble"
            )
        if field.level and (total := field.level.broken_by(columns.T, field.values)):
            raise InputError(
                f"the noise changes {total.sum}, which nothing restores, so there is no stationary "
                "covariance: use ensemble"
            )
        driving = columns.T[steady.coordinates[0]]
        return LinearNoise.of(steady.linear.matrices, np.r_[0, field.lags], driving, self.model.discrete)
