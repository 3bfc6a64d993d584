"""The conditions and the coefficients of the kinds of bifurcation that a report meets."""

from collections.abc import Collection

from hpgen.derive.derivation import Derivation
from hpgen.derive.system import equality
from hpgen.report.document import Document, Reference
from hpgen.report.model_section import characteristic_operator
from hpgen.typeset.arrangement import Mark
from hpgen.typeset.symbols import Symbols

NAMES = {"neimark-sacker": "Neimark–Sacker", "hopf": "Hopf"}
# Bold and sans-serif letters cannot be mistaken for a model's own.
_SIGNS = {
    "D": r"\mathcal{D}",
    "B": r"\mathsf{B}",
    "C": r"\mathsf{C}",
    "c": r"\mathsf{c}",
    "p": r"\mathbf{p}",
    "q": r"\mathbf{q}",
    "Q": r"\bar{\mathbf{q}}",
    "h": r"\mathbf{h}",
}


class _Formulas:
    def __init__(self, derivation: Derivation) -> None:
        self.discrete = derivation._spec.discrete
        root = Symbols(derivation._setting.named).name_latex(derivation.eigenvalue.name)
        self.signs = _SIGNS | {"L": root, "R": str(int(self.discrete))}

    def __call__(self, pattern: str) -> Mark:
        """Each @ and a letter stands for one of the signs."""
        first, *rest = pattern.split("@")
        return Mark.of(first + "".join(f"{self.signs[part[0]]}{part[1:]}" for part in rest), "formula")


def write_normal_forms(
    document: Document, derivation: Derivation, kinds: Collection[str]
) -> dict[str, Reference]:
    """Gives the equation of each kind's coefficient."""
    spec, formula, numbers = derivation._spec, _Formulas(derivation), {}
    if not set(kinds) - {"border-collision"}:
        return {}
    if spec.discrete and spec.lags:
        document.paragraph("Let ", formula("@D(@L)"), " be ", derivation.eigenvalue, " times the identity,")
        document.say("less the Jacobian on the enlarged state.")
    else:
        document.paragraph("Let ", equality(formula("@D(@L)"), characteristic_operator(derivation)), ".")
    document.say(
        "At a bifurcation, an eigenvalue ", derivation.eigenvalue, " lies on the border of stability."
    )
    document.say("Its right and left eigenvectors are scaled by")
    scaling = r"@D(@L)\,@q = 0", r"@p\,@D(@L) = 0", r"\lVert @q\rVert = 1", r"@p\,@D'(@L)\,@q = 1"
    document.show(formula(r",\qquad ".join(scaling)))
    document.say("The second and third derivatives of the model there are the multilinear forms")
    document.say(formula("@B"), " and ", formula("@C"), ".")
    if spec.lags and not spec.discrete:
        document.say(
            "They act on the past too, where each vector carries the exponential of its own eigenvalue."
        )

    def show(pattern: str, *names: str) -> None:
        numbers.update(dict.fromkeys(names, document.show(formula(pattern))[0]))

    if {"fold", "transcritical"} & set(kinds):
        document.paragraph("Where ", formula("@L = @R"), ", a branch turns back at a fold, or two branches")
        document.say("exchange their stability at a transcritical point, provided that this is not 0:")
        show(r"@c = \tfrac12\,@p\,@B(@q,@q)", "fold", "transcritical")
    if "transcritical" in kinds:
        document.say(
            "At an invasion, ", formula("@q"), " points into the domain, and a negative value makes the"
        )
        document.say("bifurcation forward: the new branch lies on the side where the invader can invade.")
    if "pitchfork" in kinds:
        document.paragraph("At a pitchfork ", formula("@L = @R"), " and ", formula(r"@p\,@B(@q,@q) = 0"), ".")
        document.say(
            "With ", formula(r"@D(@R)\,@h = @B(@q,@q)"), ", it is supercritical if this is negative:"
        )
        show(r"@c = \tfrac16\,@p\,\bigl(@C(@q,@q,@q) + 3\,@B(@q,@h)\bigr)", "pitchfork")
    if "flip" in kinds:
        document.paragraph("At a flip ", formula("@L = -1"), ". It is supercritical if this is positive:")
        show(r"@c = \tfrac16\,@p\,\bigl(@C(@q,@q,@q) + 3\,@B(@q,\,@D(1)^{-1}@B(@q,@q))\bigr)", "flip")
    for kind in {"neimark-sacker", "hopf"} & set(kinds):
        document.paragraph(f"At a {NAMES[kind]} point a complex pair lies on the border.")
        if spec.discrete:
            document.say("It must not be a third or a fourth root of 1, which would be a strong resonance.")
        document.say("The point is supercritical if this is negative:")
        turn, doubled = (r"\bar{@L}\,", "@L^2") if spec.discrete else ("", "2@L")
        terms = rf"@C(@q,@q,@Q) + 2\,@B(@q,\,@D(@R)^{{-1}}@B(@q,@Q)) + @B(@Q,\,@D({doubled})^{{-1}}@B(@q,@q))"
        show(rf"@c = \tfrac12\operatorname{{Re}}\,{turn}@p\,\bigl({terms}\bigr)", kind)
    measure = formula(r"\lvert @L\rvert" if spec.discrete else r"\operatorname{Re}@L")
    document.paragraph("The speed is the derivative of ", measure, " by the parameter, along the branch.")
    if "fold" in kinds:
        document.say("At a fold it is ", formula("@p"), " times the model's derivative by the parameter.")
    return numbers
