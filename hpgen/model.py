"""`Model`, a thin front over the runtime and the derivation."""

from hpgen.calls.sweeps import SweepCalls


class Model(SweepCalls):
    """A compiled model. Get one from `hpgen.load`, or as `.model` of a generated package."""
