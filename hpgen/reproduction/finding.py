"""`reproduction_number`, from its arguments to its record."""

import math
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from hpgen.algebra.branches import Branching, in_sympy
from hpgen.algebra.determinants import Rows
from hpgen.algebra.trees import symbols_of
from hpgen.errors import InputError, StatusWarning, suggest
from hpgen.reproduction.compartments import Group, spelled
from hpgen.reproduction.formulas import formulas
from hpgen.reproduction.numbers import Numbers, Points, initial_values
from hpgen.reproduction.radius import upright
from hpgen.reproduction.states import at_start
from hpgen.results.reproduction import ReproductionNumber
from hpgen.runtime.arguments import Floats, Values
from hpgen.runtime.batch import Batch
from hpgen.runtime.kernels import Kernels
from hpgen.spec.record import Spec


def reproduction_number(
    kernels: Kernels, infected: str | Sequence[str] | None, params: Values | None, initial: Values | None
) -> ReproductionNumber:
    batch, spec = Batch(kernels, params, initial, None), kernels.spec()
    batch.longest_lag()
    if not batch.size:
        raise InputError("an array in params or initial is empty: give at least one value")
    numbers = evaluated(spec, _named(spec, infected), batch.params, batch.initial)
    if problems := Counter(filter(None, numbers.problems)):
        if problems.total() == batch.size:
            raise InputError(problems.most_common(1)[0][0])
        told = "; ".join(
            f"at {count:,} of {batch.size:,} points, {why}" for why, count in problems.most_common()
        )
        warnings.warn(f"the reproduction number is NaN where it does not apply: {told}", StatusWarning, 3)
    item, state = numbers.formulas, numbers.formulas.state

    def shaped(array: Floats) -> Any:
        array = np.where(numbers.problems == "", array, np.nan).reshape(batch.shape)
        return array if batch.shape else float(array)

    def plain(expression: sp.Expr) -> sp.Expr:
        return in_sympy(upright(item.written_out(expression, numbers.levels), spec.defaults))

    def matrix(rows: Rows | None) -> sp.ImmutableMatrix | None:
        return rows and sp.ImmutableMatrix(rows).applyfunc(plain)

    parts = {spelled(group): plain(part) for group, part in item.parts.items()}
    elasticities = numbers.elasticities(list(spec.defaults))
    return ReproductionNumber(
        model=kernels.description,
        expression=largest(list(parts.values())),
        value=shaped(numbers.parts.max(axis=0)),
        elasticities={symbol.name: shaped(array) for symbol, array in elasticities.items()},
        infected=tuple(x.name for x in item.infected),
        new_infections={x.name: in_sympy(terms) for x, terms in new_infections(numbers).items()},
        transmissions=matrix(item.new),
        transitions=matrix(item.transitions),
        next_generation=matrix(item.next_generation),
        state={x.name: shaped(column) for x, column in zip(spec.state, numbers.state.T, strict=True)},
        state_expressions={x.name: plain(state.values[x]) for x in spec.state},
        group_expressions=parts,
        group_values=dict(zip(parts, map(shaped, numbers.parts), strict=True)),
        notes=tuple(_notes(numbers, spec)),
        params={name: array if array.ndim else float(array) for name, array in batch.params.items()},
        initial=batch.initial,
    )


def largest(parts: Sequence[sp.Expr]) -> sp.Expr:
    return sp.Max(*parts, evaluate=False) if len(set(parts)) > 1 else parts[0]


def new_infections(numbers: Numbers) -> dict[sp.Symbol, sp.Expr]:
    found: dict[sp.Symbol, list[sp.Expr]] = {}
    for row, written in dict.fromkeys((t.row, t.written) for t in numbers.found.split.terms if t.new):
        found.setdefault(row, []).append(written)
    return {row: sp.Add(*terms) for row, terms in found.items()}


def evaluated(
    spec: Spec, infected: Group | None, params: Mapping[str, Floats], initial: Mapping[str, Floats]
) -> Numbers:
    """Where the general form fails, values that change the form are put in, such as a forcing of 0."""
    values = {sp.Symbol(name): array for name, array in params.items()}
    values |= {at_start(sp.Symbol(name)): array for name, array in initial.items()}
    shape = np.broadcast_shapes(*(array.shape for array in values.values()))
    points = Points(
        {s: np.broadcast_to(array, shape).ravel() for s, array in values.items()}, math.prod(shape)
    )

    def attempt(form: Spec) -> Numbers:
        found = formulas(form, infected)
        return Numbers(found, points, initial_values(found, initial), nearest=bool(initial))

    general = _covering(spec, params)
    special, numbers = _pinned(general, params), None
    try:
        numbers = attempt(general)
    except InputError:
        if special is None:
            raise
        return attempt(special)
    failed = (numbers.problems != "").all()
    if special is not None and (failed or not (infected or numbers.found.split.needs_others)):
        with suppress(InputError):
            other = attempt(special)
            if (other.problems == "").any() and (failed or other.found.split.needs_others):
                return other
    return numbers


def _covering(spec: Spec, params: Mapping[str, Floats]) -> Spec:
    """With domains that hold the values given, so that the algebra assumes nothing false of them."""
    switches = any(equation.has(Branching) for equation in spec.skeleton)

    def domain(name: str, declared: str) -> str:
        lowest = params[name].min()
        return (
            "real"
            if lowest < 0
            else "nonnegative"
            if switches and not lowest and declared != "real"
            else declared
        )

    parameters = tuple(replace(item, domain=domain(item.name, item.domain)) for item in spec.parameters)
    return replace(spec, parameters=parameters, assumptions=(), claims=())


def _pinned(spec: Spec, params: Mapping[str, Floats]) -> Spec | None:
    powers = (part for equation in spec.skeleton for part in equation.atoms(sp.Pow))
    exponents = set().union(*(symbols_of(power.exp) for power in powers if power.base in spec.state))
    values = {
        sp.Symbol(name): sp.Rational(str(array.flat[0]))
        for name, array in params.items()
        if not array.any() or (sp.Symbol(name) in exponents and not np.ptp(array))
    }
    equations = tuple(equation.xreplace(values) for equation in spec.skeleton)
    if equations == spec.skeleton or any(equation.has(sp.nan, sp.zoo) for equation in equations):
        return None
    return replace(spec, equations=equations, written=equations, definitions=())


def _named(spec: Spec, infected: str | Sequence[str] | None) -> Group | None:
    if infected is None:
        return None
    known = [variable.name for variable in spec.variables]
    try:
        names = [
            unicodedata.normalize("NFKC", name)
            for name in ([infected] if isinstance(infected, str) else infected)
        ]
    except TypeError:
        names = []
    if not names:
        raise InputError(f"infected must name some variables, such as {known[-1:]}, not {infected!r:.60}")
    for name in names:
        if name not in known:
            raise InputError(f"unknown variable {name} in infected: {suggest(name, known)}")
        if (domain := spec.domains[sp.Symbol(name)]) != "nonnegative":
            raise InputError(f"{name} is declared {domain}, but an infected compartment must be nonnegative")
    return tuple(x for x in spec.state if x.name in names)


def _notes(numbers: Numbers, spec: Spec) -> Iterator[str]:
    free, state = numbers.found.free, numbers.formulas.state
    if totals := [str(total) for symbol, total in free.levels.items() if symbol in free.totals]:
        yield f"The model conserves {' and '.join(totals)}, which the initial state sets."
    if free.levels.keys() - free.totals.keys():
        yield "The states without infection form a family, and the initial state picks this one."
    if state.unknowns:
        equations = " and ".join(f"{in_sympy(item.xreplace(numbers.levels))} = 0" for item in state.equations)
        yield f"The formulas hold {spelled(state.unknowns)}, which a numerical search finds from {equations}."
    rivals = [x for group in free.compartments.invaders for x in group if x not in state.absent]
    if rivals:
        yield f"The state holds {spelled(rivals)}, so this is the number for an invasion in their presence."
    if fixed := [
        symbol
        for symbol in spec.defaults
        if any(symbol in symbols_of(equation) for equation in spec.skeleton)
        and not any(symbol in symbols_of(equation) for equation in numbers.spec.skeleton)
    ]:
        yield f"The formulas hold only at these values of {spelled(fixed)}, whose elasticities are left at 0."
    if spec.noise:
        yield "The noise is set to 0. With noise, an invasion may fail although the number is above 1."
