title: Nicholson-Bailey model
source: >-
  As given in Q. Din (2016), Global behavior of a host-parasitoid model under the constant refuge effect,
  Applied Mathematical Modelling.
notes: The parameter values are not the paper's.
time: discrete
variables:
  H: {initial: 10, about: host density}
  P: {initial: 5, about: parasitoid density}
parameters:
  r: {value: 2, range: [1, 4], about: offspring of a host}
  a: {value: 0.1, about: searching efficiency}
  e: {value: 1.5, about: parasitoids from one parasitised host}
equations:
  H: r*H*exp(-a*P)
  P: e*H*(1 - exp(-a*P))
