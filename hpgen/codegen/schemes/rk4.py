"""The classical Runge-Kutta scheme, whose stages are in its template."""

from hpgen.codegen.schemes.record import Scheme

RK4 = Scheme("Classical Runge-Kutta steps, without noise.", "rk4.c.j2", "d{}/dt", lambda spec: spec.skeleton)
