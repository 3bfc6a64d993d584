"""The formulas at given parameters: the state, the theorem's conditions, the value and the elasticities.

Every array runs over the points of a batch along its first axis.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from hpgen.algebra.calculus import derivative, jacobian
from hpgen.algebra.determinants import Rows, diagonal_blocks
from hpgen.algebra.trees import symbols_of
from hpgen.derive.faces import comparisons
from hpgen.derive.witness import Sampler
from hpgen.equilibria.stability import eigenvalues
from hpgen.reproduction.compartments import spelled
from hpgen.reproduction.formulas import AtState, Formulas
from hpgen.reproduction.states import at_start
from hpgen.runtime.arguments import Floats

_STARTS = 10.0 ** np.linspace(-9, 12, 29)
_NEWTON_STEPS = 60
_ROUNDING, _SAME = 1e-12, 1e-7


class Points:
    """Values of symbols at each point, at which expressions are evaluated."""

    def __init__(self, values: Mapping[sp.Symbol, Floats], count: int) -> None:
        self.values, self.count, self.sampler = dict(values), count, Sampler(values)

    def __call__(self, expression: sp.Expr) -> Floats:
        value = np.broadcast_to(self.sampler(expression), self.count)
        return np.where(np.imag(value) == 0, np.real(value), np.nan)

    def table(self, rows: Rows) -> Floats:
        """Shaped (points, rows, columns)."""
        cells = np.array([[self(entry) for entry in row] for row in rows], float)
        return np.moveaxis(cells.reshape(len(rows), len(rows[0]) if rows else 0, self.count), -1, 0)

    def with_values(self, more: Mapping[sp.Symbol, Floats]) -> "Points":
        return Points(self.values | dict(more), self.count)


def _solved(matrices: Floats, sides: Floats) -> Floats:
    """NaN where a matrix is singular or not finite."""
    unit = np.eye(matrices.shape[-1])
    finite = np.isfinite(matrices).all(axis=(1, 2), keepdims=True)
    usable = finite & (np.linalg.slogdet(np.where(finite, matrices, unit))[0] != 0)[:, None, None]
    return np.where(usable, np.linalg.solve(np.where(usable, matrices, unit), sides), np.nan)


def _finite(matrices: Floats) -> Floats:
    return np.where(np.isfinite(matrices), matrices, 0)


@dataclass(frozen=True)
class Rest:
    """One equilibrium without infection at each point. It is NaN where there is none."""

    formulas: AtState
    state: Floats
    stable: np.ndarray


def _roots(item: AtState, points: Points) -> Iterator[dict[sp.Symbol, Floats]]:
    """By Newton's method from starts of every size."""
    unknowns, equations = item.state.unknowns, item.state.equations
    if not unknowns:
        yield {}
        return
    slopes, random = jacobian(equations, unknowns), np.random.default_rng(0)
    real = np.array([item.spec.domains[x] == "real" for x in unknowns])
    for start in (*_STARTS, *(-_STARTS if real.any() else ())):
        spread = np.exp(random.standard_normal(len(unknowns))) * np.where(real, start, abs(start))
        u = np.tile(spread, (points.count, 1))
        for _ in range(_NEWTON_STEPS):
            there = points.with_values(dict(zip(unknowns, u.T, strict=True)))
            matrix, sides = there.table(slopes), there.table([[equation] for equation in equations])
            if len(equations) > len(unknowns):
                matrix, sides = matrix.swapaxes(1, 2) @ matrix, matrix.swapaxes(1, 2) @ sides
            step = _solved(matrix, sides)[..., 0]
            u = u - step / np.maximum(1, np.where(real, 0, step / u / 0.9).max(axis=1, keepdims=True))
            if not (moving := ~(abs(step) <= 1e-11 * abs(u)).all(axis=1))[np.isfinite(u).all(axis=1)].any():
                break
        yield dict(zip(unknowns, np.where(moving[:, None], np.nan, u).T, strict=True))


def _rests(found: Formulas, points: Points) -> list[Rest]:
    rests: list[Rest] = []
    for item in found.candidates:
        spec = item.spec
        real = np.array([spec.domains[x] == "real" for x in spec.state])
        others = [k for k, x in enumerate(spec.state) if x not in item.infected]
        for root in _roots(item, points):
            state = points.with_values(root).table([[item.state.values[x] for x in spec.state]])[:, 0]
            exists = (np.isfinite(state) & (real | (state >= 0))).all(axis=1)
            for earlier in rests:
                exists &= ~np.isclose(state, earlier.state, rtol=_SAME, atol=0).all(axis=1)
            if not exists.any():
                continue
            there = points.with_values(dict(zip(spec.state, state.T, strict=True)))
            matrices = np.stack([there.table(rows) for rows in item.among_others], axis=1)
            # The formulas of one branch, or of one case, need not solve the model at these parameters.
            own = state[:, others] * spec.discrete
            sizes = np.einsum("plij,pj->pi", abs(_finite(matrices)), abs(state[:, others])) + abs(own)
            exists &= (abs(there.table([item.residuals])[:, 0] - own) <= _SAME * sizes).all(axis=1)
            stable = _is_stable(found, matrices, points.table([[sp.S.Zero, *spec.lags]])[:, 0], exists)
            rests.append(Rest(item, np.where(exists[:, None], state, np.nan), stable))
    return rests


def _is_stable(found: Formulas, matrices: Floats, lags: Floats, exists: np.ndarray) -> np.ndarray:
    """Each level has one eigenvalue on the border, which is left out."""
    discrete, neutral = found.split.spec.discrete, len(found.free.levels)

    def judged(values: np.ndarray) -> np.ndarray:
        order = np.argsort(abs(values - discrete), axis=-1)[..., neutral:]
        kept = np.take_along_axis(values, order, axis=-1)
        margin = _ROUNDING * abs(values).max(axis=-1, keepdims=True, initial=0)
        return ((abs(kept) - 1 if discrete else kept.real) < -margin).all(axis=-1)

    usable = exists & np.isfinite(matrices).all(axis=(1, 2, 3))
    stable = usable & judged(np.linalg.eigvals(_finite(matrices[:, 0])))
    for k in np.flatnonzero(usable & matrices[:, 1:].any(axis=(1, 2, 3))):
        stable[k] = judged(eigenvalues(matrices[k], lags[k], discrete))
    return stable


class Numbers:
    """`starts` are the initial values, as expressions. With `nearest`, they pick among stable states."""

    def __init__(
        self, found: Formulas, points: Points, starts: Mapping[sp.Symbol, sp.Expr], nearest: bool
    ) -> None:
        self.found, self.spec, self.who = found, found.split.spec, spelled(found.split.infected)
        self.levels = {symbol: total.xreplace(starts) for symbol, total in found.free.levels.items()}
        self.problems = np.full(points.count, "", object)
        """Why the theorem does not apply at each point. It is empty where it does."""
        with np.errstate(all="ignore"):
            points = points.with_values({symbol: points(level) for symbol, level in self.levels.items()})
            origin = points.table([[starts[x] for x in self.spec.state]])[:, 0] if nearest else None
            self.formulas, self.state = self._chosen(_rests(found, points), origin)
            self.there = points.with_values(dict(zip(self.spec.state, self.state.T, strict=True)))
            self.new, self.moves = self.there.table(self.formulas.new), self.there.table(self.formulas.moves)
            self._check()

    def _refuse(self, where: np.ndarray | np.bool, reason: str) -> None:
        self.problems[where & (self.problems == "")] = reason

    def _chosen(self, rests: Sequence[Rest], origin: Floats | None) -> tuple[AtState, Floats]:
        """One formula serves a whole batch, so it is the one that holds at the most points."""
        count, who = len(self.problems), self.who
        none = Rest(
            self.found.candidates[0], np.full((count, len(self.spec.state)), np.nan), np.zeros(count, bool)
        )
        rests = [*rests, none]
        states, stable = np.array([r.state for r in rests]), np.array([r.stable for r in rests])
        exists = np.isfinite(states).all(axis=2)
        gaps = np.zeros(stable.shape) if origin is None else abs(states - origin).sum(axis=2)
        best = np.lexsort((gaps, ~exists, ~stable), axis=0)[0]
        owners = np.array([self.found.candidates.index(rest.formulas) for rest in rests])[best]
        owner = np.bincount(owners, exists.any(axis=0) + count * stable.any(axis=0)).argmax()
        self._refuse(
            ~exists.any(axis=0), f"the model has no equilibrium without {who} at which these could reproduce"
        )
        self._refuse(
            ~stable.any(axis=0),
            f"the equilibrium without {who} is not stable even in their absence, which {self._rule('A5')}",
        )
        self._refuse(
            (stable.sum(axis=0) > 1) & (origin is None),
            f"several equilibria without {who} are stable: give initial= near the one that you mean",
        )
        self._refuse(
            owners != owner, f"another equilibrium without {who} takes over: ask for those points apart"
        )
        return self.found.candidates[owner], states[best, np.arange(count)]

    def _rule(self, condition: str) -> str:
        if self.spec.discrete:
            return "Allen and van den Driessche (2008) rule out"
        return f"breaks condition {condition} of van den Driessche and Watmough (2002)"

    def _check(self) -> None:
        item, discrete, unit = self.formulas, self.spec.discrete, np.eye(len(self.formulas.infected))
        for proviso in item.provisos:
            value = self.there(proviso.expression)
            holds = {">": value > 0, ">=": value >= 0, "==": value == 0, "!=": value != 0}[proviso.relation]
            self._refuse(
                ~holds, f"the slopes where {self.who} vanish were found only for {proviso.relational()}"
            )
        finite = np.isfinite(self.new + self.moves).all(axis=(1, 2))
        slopes = [e for rows in (*item.among_infected, *item.among_others) for row in rows for e in row]
        for gap, _ in comparisons(slopes, self.spec.state):
            if not symbols_of(gap).isdisjoint(self.spec.state):
                sizes = sum(abs(self.there(term)) for term in sp.Add.make_args(gap))
                finite &= abs(self.there(gap)) > _ROUNDING * sizes  # Otherwise the state lies on a switch.
        self._refuse(~finite, f"the equations have no slope where {self.who} vanish")
        self._signs(self.new, "the new infections of {0} from {1} are negative, which " + self._rule("A1"))
        if discrete:
            self._signs(unit - self.moves, "a negative share of {1} passes to {0}, which " + self._rule(""))
        else:
            self._signs(-self.moves * (1 - unit), "{1} lowers {0} even from 0, which " + self._rule("A2"))
        # With these signs, V is a regular M-matrix exactly where V x = 1 has a positive solution.
        stays = _solved(self.moves, np.ones((*self.moves.shape[:2], 1)))
        self._refuse(
            ~((stays > 0) & np.isfinite(stays)).all(axis=(1, 2)),
            f"{self.who} would not die out without new infections, which {self._rule('A5')}",
        )
        linked = np.zeros(unit.shape)
        for block in diagonal_blocks(item.among_infected) if self.spec.lags else ():
            linked[np.ix_(block, block)] = 1
        for k, rows in enumerate(item.among_infected if self.spec.lags else ()):
            self._signs(
                self.there.table(rows) * linked * (1 if k or discrete else 1 - unit),
                "{1} lowers {0} at one of the lags, so the lags may move the threshold away from 1",
            )

    def _signs(self, matrices: Floats, reason: str) -> None:
        """An entry such as 1 - p - q may be a rounding below 0."""
        negative = matrices < -_ROUNDING * np.maximum(
            abs(matrices).max(axis=1, keepdims=True), self.spec.discrete
        )
        for i, j in np.argwhere(negative.any(axis=0)):
            self._refuse(negative[:, i, j], reason.format(*(self.formulas.infected[k] for k in (i, j))))

    @cached_property
    def _generations(self) -> Floats:
        """The next-generation matrices, with 0 where the theorem does not apply."""
        found = _solved(self.moves.swapaxes(1, 2), self.new.swapaxes(1, 2)).swapaxes(1, 2)
        return np.where((self.problems == "")[:, None, None], found, 0)

    @cached_property
    def parts(self) -> Floats:
        """The number of each group, shaped (groups, points)."""
        blocks = (self._generations[:, block][:, :, block] for block in self.formulas.cycles)
        radii = np.array([abs(np.linalg.eigvals(block)).max(axis=1) for block in blocks])
        return np.where(self.problems == "", radii, np.nan)

    def elasticities(self, parameters: Sequence[sp.Symbol]) -> dict[sp.Symbol, Floats]:
        """From the left and right eigenvectors (Caswell 2001), with the state moving as the parameters do."""
        item, value, parts = self.formulas, self.parts.max(axis=0), np.sort(self.parts, axis=0)
        unknowns, found = item.state.unknowns, {}
        equations = [equation.xreplace(self.levels) for equation in item.state.equations]
        with np.errstate(all="ignore"):
            changes = dict.fromkeys((*parameters, *unknowns), np.zeros(len(value)))
            for block, part in zip(item.cycles, self.parts, strict=True):
                for symbol, change in self._changes(block, part, list(changes)):
                    changes[symbol] = np.where(part == value, change, changes[symbol])
            # The larger of two equal numbers has no slope.
            tied = parts[-2] >= (1 - _ROUNDING) * value if len(parts) > 1 else False
            for symbol in parameters:
                change = changes[symbol]
                if unknowns:
                    slopes = self.there.table(jacobian(equations, [*unknowns, symbol]))
                    if len(equations) > len(unknowns):
                        slopes = slopes[..., :-1].swapaxes(1, 2) @ slopes
                    moved = -_solved(slopes[..., :-1], slopes[..., -1:])[..., 0]
                    change = change + sum(changes[u] * moved[:, k] for k, u in enumerate(unknowns))
                size = self.there(symbol)
                found[symbol] = np.where(tied, np.nan, np.where(size == 0, 0, size * change) / value) + 0.0
        return found

    def _changes(
        self, block: list[int], value: Floats, symbols: Sequence[sp.Symbol]
    ) -> Iterator[tuple[sp.Symbol, Floats]]:
        """The derivative of one group's number by each symbol that it holds."""
        matrices = self._generations[:, block][:, :, block]
        right, left = _perron_vector(matrices), _perron_vector(matrices.swapaxes(1, 2))
        cases = _solved(self.moves[:, block][:, :, block], right[..., None])[..., 0]
        scale, values = (left * right).sum(axis=1), self.formulas.state.values
        entries = [
            (weight * left[:, a] * cases[:, b] / scale, rows[i][j].xreplace(values).xreplace(self.levels))
            for rows, weight in ((self.formulas.new, 1), (self.formulas.moves, -value))
            for a, i in enumerate(block)
            for b, j in enumerate(block)
            if rows[i][j] != 0
        ]
        for symbol in symbols:
            terms = [w * self.there(derivative(e, symbol)) for w, e in entries if symbol in symbols_of(e)]
            if terms:
                # Terms that cancel leave a rounding, where the formula does not hold the parameter at all.
                total = np.sum(terms, axis=0)
                yield symbol, np.where(abs(total) <= 1e-14 * np.abs(terms).sum(axis=0), 0, total)


def _perron_vector(matrices: Floats) -> Floats:
    values, vectors = np.linalg.eig(matrices)
    return abs(vectors[np.arange(len(matrices)), :, values.real.argmax(axis=1)])


def initial_values(found: Formulas, given: Mapping[str, Floats]) -> dict[sp.Symbol, sp.Expr]:
    """A value that varies over a batch stays a symbol."""
    starts = {}
    for variable in found.split.spec.variables:
        x, value = variable.symbol, given.get(variable.name)
        starts[x] = (
            variable.initial if value is None else at_start(x) if value.ndim else sp.Rational(str(value))
        )
    return starts
