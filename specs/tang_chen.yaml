title: Host-parasitoid model with a Holling type II response (Tang and Chen)
source: >-
  T. Agrawal (2014), Bifurcation analysis of a host-parasitoid ecological model with the
  Beddington-DeAngelis functional response, equation (1.1).
notes: This is equation (1.2) with b = 0; our copy misprints a sign and a bracket of (1.1).
time: discrete
variables:
  H: {initial: 10, about: host density}
  P: {initial: 5, about: parasitoid density}
parameters:
  r: {value: 1.5, range: [0, 3.5], about: intrinsic growth rate}
  k: {value: 22.47, about: carrying capacity}
  a: {value: 1.5, about: search rate}
  T: {value: 0.5, about: time available for search}
  Th: {value: 0.3, latex: T_h, about: handling time}
definitions:
  q: a*T*P/(1 + a*Th*H)
equations:
  H: H*exp(r*(1 - H/k) - q)
  P: H*(1 - exp(-q))
claims:
  - label: Hopf point
    claim: the positive equilibrium has a Hopf bifurcation for r between 0 and 3.5
  - label: Chaos
    claim: there is chaos for r between 0 and 3.5
