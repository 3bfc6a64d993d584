"""A size for each variable that changes with its unit, so that no tolerance need be a plain number."""

from collections.abc import Callable

import numpy as np

from hpgen.runtime.arguments import Floats

_TRIED = 10.0 ** np.arange(-40, 41)


def usual_sizes(initial: Floats, measures: Callable[[Floats], Floats]) -> Floats:
    """The initial value, or where that is 0, the size at which the variable starts to matter.

    That is where it changes `measures`, which has a row of numbers for each state, by half.
    """
    sizes = abs(np.nan_to_num(initial, posinf=0, neginf=0))
    # Off the initial state, at which terms may cancel.
    offsets = np.exp(0.3 * np.sin(1 + np.arange(len(sizes))))
    while len(unknown := np.flatnonzero(sizes == 0)):
        for k in unknown:
            states = np.tile(sizes * offsets, (1 + len(_TRIED), 1))
            states[1:, k] = _TRIED
            with np.errstate(all="ignore"):
                found = measures(states)
                changed = (abs(found[1:] - found[0]) > abs(found[0]) / 2) & (found[0] != 0)
            # What changes at once is a jump, and has no size.
            if len(firsts := np.sort(changed.argmax(axis=0)[changed.any(axis=0) & ~changed[0]])):
                sizes[k] = _TRIED[firsts[(len(firsts) - 1) // 2]]
        if not sizes[unknown].any():
            sizes[unknown[0]] = sizes.max() or 1
    return sizes
