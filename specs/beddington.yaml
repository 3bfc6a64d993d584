title: Host-parasitoid model with a Beddington-DeAngelis response
source: >-
  T. Agrawal (2014), Bifurcation analysis of a host-parasitoid ecological model with the
  Beddington-DeAngelis functional response, equation (1.2).
notes: The values of a, T, Th, b and k are those of the paper's figures.
time: discrete
variables:
  H: {initial: 10, about: host density}
  P: {initial: 3, about: parasitoid density}
parameters:
  r: {value: 1.5, range: [0, 3.5], about: intrinsic growth rate}
  k: {value: 22.47, about: carrying capacity}
  a: {value: 1.5, about: search rate}
  T: {value: 0.5, about: time available for search}
  Th: {value: 0.3, latex: T_h, about: handling time}
  b: {value: 1.5, about: interference among parasitoids}
definitions:
  q: a*T*P/(1 + a*Th*H + b*P)
equations:
  H: H*exp(r*(1 - H/k) - q)
  P: H*(1 - exp(-q))
