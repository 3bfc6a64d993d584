"""The iteration of a map, with its noise and without."""

from hpgen.codegen.schemes.record import Scheme

ITERATE = Scheme("Iteration of the map.", "one_step.c.j2", "next {}", lambda spec: spec.equations)
SKELETON = Scheme("The map without its noise.", "one_step.c.j2", "next {}", lambda spec: spec.skeleton)
