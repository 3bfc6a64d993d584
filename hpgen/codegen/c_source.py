"""A spec's C files: one for each kernel, so that each can be written and compiled when first needed."""

import re
from functools import cached_property
from importlib import resources
from typing import Any

import sympy as sp

from hpgen.codegen.lowering import to_double
from hpgen.codegen.printing import LONG, in_pieces
from hpgen.codegen.routines import Routine, RoutineWriter
from hpgen.codegen.schemes import SKELETON, schemes_for
from hpgen.derive.calculus import delayed_state, jacobian
from hpgen.derive.trees import size, symbols_of
from hpgen.spec import TIME, Spec
from hpgen.templating import environment
from hpgen.text import one_line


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
        self.spec, self.writer = spec, RoutineWriter(spec)
        self.schemes = {
            name: scheme for name, scheme in schemes_for(spec).items() if not scheme.refusal(spec)
        }

    def headers(self) -> dict[str, str]:
        """What every unit includes, by path within the generated package."""
        spec = self.spec
        files = _shipped("support")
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

    def unit(self, name: str) -> str:
        """The text of NAME.c, for start, rhs, jacobian or one of the stepping kernels."""
        spec, rare = self.spec, self.writer.rare
        if name == "start":
            initial = [variable.initial for variable in spec.variables]
            return self._render("start.c.j2", routine=rare("model_initial", initial, self._labels("{}")))
        if name == "rhs":
            labels = self._labels("next {}" if spec.discrete else "d{}/dt")
            routine, summary = rare("model_rhs", spec.skeleton, labels), "The right-hand side."
        elif name == "jacobian":
            routine, summary = self._jacobian(), "The Jacobians."
        else:
            return self._stepping(name)
        return self._render("pointwise.c.j2", unit=name, routine=routine, summary=summary)

    def _stepping(self, name: str) -> str:
        """A scheme's name, or that with an observer and a number of tangent vectors, as in rk4_summary_1."""
        spec = self.spec
        method, observer, count = name.split("_") if "_" in name else (name, "samples", "0")
        scheme, tangents = (self.schemes | {"skeleton": SKELETON})[method], int(count)
        formulas, labels = list(scheme.formulas(spec)), self._labels(scheme.label)
        noisy = any(not symbols_of(formula).isdisjoint(spec.noise) for formula in formulas)
        products: list[list[tuple[int, bool, int]]] = []
        for row in jacobian(formulas, [*spec.state, *self.writer.past]) if tangents else ():
            products.append([])
            for column, entry in enumerate(row):
                if entry != 0:
                    delayed = column >= len(spec.state)
                    products[-1].append((len(formulas), delayed, column - delayed * len(spec.state)))
                    formulas.append(entry)
                    labels.append("")
        return self._render(
            scheme.template,
            unit=name,
            routine=self.writer.hot(f"{name}_formulas", formulas, labels),
            summary=scheme.summary,
            observer=observer,
            noisy=noisy,
            tangents=tangents,
            products=products,
            block=min(2, self._model["block"]) if tangents * len(spec.state) <= 9 else 1,
        )

    def _jacobian(self) -> Routine:
        spec = self.spec
        entries: list[sp.Expr] = []
        labels = []
        for columns in (spec.state, *(delayed_state(spec, lag) for lag in spec.lags)):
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
            "block": _vectors_in_block(spec),
        }


def _vectors_in_block(spec: Spec) -> int:
    """A large model has independent work enough within one step, and copies of it only slow the compiler."""
    work = sum(map(size, spec.equations))
    if work <= 200 and len(spec.state) + len(spec.delays) <= 2:
        return 4
    return 2 if work <= 500 and len(spec.state) <= 8 else 1
