title: Host-parasitoid model with a constant refuge
source: >-
  Q. Din (2016), Global behavior of a host-parasitoid model under the constant refuge effect,
  Applied Mathematical Modelling, equation (1).
notes: The parameter values are not the paper's.
time: discrete
variables:
  H: {initial: 30, about: host density}
  P: {initial: 10, about: parasitoid density}
parameters:
  r: {value: 2, about: offspring of a host}
  N0: {value: 10, range: [1, 20], about: hosts in the refuge}
  a: {value: 0.1, about: searching efficiency}
  e: {value: 1.5, about: parasitoids from one parasitised host}
equations:
  H: r*N0 + r*(H - N0)*exp(-a*P)
  P: e*(H - N0)*(1 - exp(-a*P))
