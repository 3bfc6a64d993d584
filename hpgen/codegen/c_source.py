"""A spec's C files: one for each kernel, so that each can be written and compiled when first needed."""

import re
from functools import cached_property
from importlib import resources
from typing import Any

import sympy as sp

from hpgen.algebra.branches import WhereEqual
from hpgen.algebra.calculus import jacobian
from hpgen.algebra.trees import size, symbols_of
from hpgen.codegen.controlled_source import controlled_values
from hpgen.codegen.flow import Flow
from hpgen.codegen.lowering import to_double
from hpgen.codegen.printing import LONG, in_pieces
from hpgen.codegen.routines import Routine, RoutineWriter
from hpgen.codegen.schemes import SCHEMES, schemes_for
from hpgen.errors import one_line
from hpgen.runtime.units import KernelKey, Unit
from hpgen.spec.record import TIME, Spec, Variable
from hpgen.typeset.templating import environment


def _comment(text: str) -> str:
    """Text that can neither end a C comment, open one, nor form a trigraph."""
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)|(?<=\\)$", " ", one_line(text))


_TEMPLATES = environment(
    "hpgen.codegen",
    {
        "in_pieces": in_pieces,
        "is_long": lambda lines: len(lines) > LONG,
        "comment": _comment,
        "remark": lambda text: f" /* {_comment(text)} */" if text else "",
    },
)


def equation_lines(spec: Spec) -> list[str]:
    """The model as its author typed it."""
    left = "{}(t + 1)" if spec.discrete else "d{}/dt"
    lines = [
        f"{left.format(variable)} = {text}" for variable, text in zip(spec.state, spec.texts, strict=True)
    ]
    return lines + [f"{definition.head} = {definition.text}" for definition in spec.definitions]


def _shipped(folder: str) -> dict[str, str]:
    found = (resources.files("hpgen.codegen") / folder).iterdir()
    return dict(sorted((f"support/{item.name}", item.read_text("utf-8")) for item in found))


class CSource:
    def __init__(self, spec: Spec) -> None:
        self.spec, self.writer = spec, RoutineWriter(spec, Flow(spec))
        self.schemes = {
            name: scheme for name, scheme in schemes_for(spec).items() if not scheme.refusal(spec)
        }

    def headers(self) -> dict[str, str]:
        """What every unit includes, by path within the generated package."""
        spec = self.spec
        files = _shipped("support") | ({} if spec.discrete else _shipped("controlled"))
        history = [
            variable.symbol if variable.history is None else variable.history for variable in spec.variables
        ]
        files["support/model.h"] = self._render(
            "model.h.j2",
            lags=self.writer.rare("model_lags", spec.lags, list(map(str, spec.lags))),
            history=self.writer.rare("model_history", history, self._labels("{}")),
        )
        files[f"{spec.name}.h"] = self._render("header.h.j2")
        return dict(sorted(files.items()))

    def observers(self) -> dict[str, str]:
        """The further headers of the analyses' kernels."""
        return _shipped("observers")

    def unit(self, name: Unit) -> str:
        """The text of NAME.c."""
        if isinstance(name, KernelKey):
            return self._stepping(name)
        spec, rare = self.spec, self.writer.rare
        if name == "start":
            initial = list(map(_initial, spec.variables))
            return self._render("start.c.j2", routine=rare("model_initial", initial, self._labels("{}")))
        if name == "rhs":
            labels = self._labels("next {}" if spec.discrete else "d{}/dt")
            routine, summary = rare("model_rhs", spec.skeleton, labels), "The right-hand side."
        elif name == "landmarks":
            times = [part for landmark in self.writer.flow.landmarks for part in landmark]
            routine, summary = rare("model_times", times, [""] * len(times)), "The times that stand out."
        else:
            routine, summary = self._jacobian(), "The Jacobians."
        return self._render("pointwise.c.j2", unit=name, routine=routine, summary=summary)

    def _stepping(self, key: KernelKey) -> str:
        spec, scheme = self.spec, SCHEMES[key.scheme]
        block = min(2, self._model["block"]) if key.tangents * len(spec.state) <= 9 else 1
        values = {"unit": str(key), "summary": scheme.summary, "observer": key.observer, "block": block}
        if scheme.stepper:
            values |= controlled_values(self.writer, key, scheme.implicit)
            return self._render(scheme.template, stepper=scheme.stepper, **values)
        formulas = list(scheme.formulas(spec))
        varied = self.writer.varied(
            f"{key}_formulas", formulas, self._labels(scheme.label), formulas * bool(key.tangents)
        )
        noisy = any(not symbols_of(formula).isdisjoint(spec.noise) for formula in formulas)
        return self._render(
            scheme.template,
            varied=varied,
            routine=varied.routine,
            noisy=noisy,
            inflow=noisy and self.writer.rare(f"{key}_inflow", spec.skeleton, self._labels("{}")),
            tangents=key.tangents,
            **values,
        )

    def _jacobian(self) -> Routine:
        spec = self.spec
        entries: list[sp.Expr] = []
        labels = []
        for columns in spec.states_by_lag:
            entries += [entry for row in jacobian(spec.skeleton, columns) for entry in row]
            labels += [
                f"equation of {row} by {column}" if column else "" for row in spec.state for column in columns
            ]
        return self.writer.rare("model_jacobian", entries, labels)

    def _labels(self, pattern: str) -> list[str]:
        return [pattern.format(variable.name) for variable in self.spec.variables]

    def _render(self, template: str, **values: Any) -> str:
        return _TEMPLATES.get_template(template).render(model=self._model, **values)

    @cached_property
    def _model(self) -> dict[str, Any]:
        spec = self.spec
        delayed = list(dict.fromkeys(delay.variable for delay in spec.delays))
        inputs = {
            "STATE": spec.state,
            "PAST": self.writer.past,
            "NOISE": spec.noise,
            "PARAMETER": spec.defaults,
        }
        abouts = {quantity.symbol: quantity.about for quantity in (*spec.variables, *spec.parameters)}
        return {
            "name": spec.name,
            "title": spec.title or spec.name,
            "equations": equation_lines(spec),
            "legend": [
                f"{macro}({index}) is {symbol}{', ' if abouts.get(symbol) else ''}{abouts.get(symbol, '')}"
                for macro, symbols in inputs.items()
                for index, symbol in enumerate(symbols)
            ],
            "sizes": {
                "VARIABLES": spec.state,
                "PARAMETERS": spec.defaults,
                "LAGS": spec.lags,
                "NOISES": spec.noise,
            },
            "defaults": {parameter.name: repr(to_double(parameter.value)) for parameter in spec.parameters},
            "methods": {name: scheme.summary for name, scheme in self.schemes.items()},
            "discrete": spec.discrete,
            "forced": any(TIME in symbols_of(equation) for equation in spec.equations),
            "nonnegative": [variable.domain != "real" for variable in spec.variables],
            "delay_lags": [spec.lags.index(delay.lag) for delay in spec.delays],
            "delay_columns": [delayed.index(delay.variable) for delay in spec.delays],
            "delayed_variables": [spec.state.index(variable) for variable in delayed],
            "switches": len(self.writer.flow.switches),
            "block": _vectors_in_block(spec),
        }


def _initial(variable: Variable) -> sp.Expr:
    """A variable that takes its initial value from its history does so at any starting time."""
    history = variable.history
    if history is None or history.xreplace({TIME: sp.S.Zero}) != variable.initial:
        return variable.initial
    return WhereEqual(TIME, 0, variable.initial, history)


def _vectors_in_block(spec: Spec) -> int:
    """A large model has independent work enough within one step, and copies of it only slow the compiler."""
    work = sum(map(size, spec.equations))
    if work <= 200 and len(spec.state) + len(spec.delays) <= 2:
        return 4
    return 2 if work <= 500 and len(spec.state) <= 8 else 1
