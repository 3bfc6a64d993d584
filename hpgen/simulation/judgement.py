"""What is concluded about an orbit from one span of it, for maps and flows alike."""

from collections.abc import Mapping

import numpy as np

from hpgen.results.chart import REGIMES

NEUTRAL, CHAOTIC = 6, 15
"""A tangent vector grows by e^NEUTRAL at most on a torus, and by e^CHAOTIC at least in chaos."""
STEADY = 0.02
"""The share of its width by which the envelope of a torus may differ between the halves of a span."""
ROUGH = 1e-3
"""The share by which an orbit may still change when there is no more time, and yet count as settled."""


def judgement_type(variables: int) -> np.dtype:
    return np.dtype(
        [
            ("motion", "i1"),  # a place in REGIMES: that of the species that survive
            ("period", "i1"),
            ("exponent", "f8"),
            ("error", "f8"),
            ("extinct", "?", (variables,)),
            ("resting", "?", (variables,)),
            ("cycle", "i1", (variables,)),  # after how many maxima each variable of a flow repeats, or 0
            ("state", "f8", (variables,)),  # at the end of the span
            ("settled", "?"),  # a longer run would add nothing
            ("nearly_settled", "?"),
            ("neutral", "?"),  # at rest, but with no sign that it is drawn there
            ("unstable", "?"),  # at rest, and pushed away
            ("work", "f8"),  # in steps
            ("span", "f8", (2,)),
        ]
    )


def regime_of(rules: Mapping[str, np.ndarray]) -> np.ndarray:
    """The first rule that holds for a point decides."""
    return np.select(list(rules.values()), list(map(REGIMES.index, rules)), REGIMES.index("undecided"))
