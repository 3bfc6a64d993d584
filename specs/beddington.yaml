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
claims:
  - let:
      E0: (0, 0)
      E1: the positive equilibrium
      Q: exp(r*(1 - H/k))
  - label: Two equilibria
    claim: the equilibria are E0 and E1
  - label: H*
    claim: E1 satisfies H = ln(Q)*(1 + 2*k*(1 - ln(Q)/r))/(a*(1 + Q))
    notes: This is the formula as our copy prints it, with Q for its q.
  - label: P*
    claim: E1 satisfies P = k*(1 - ln(Q)/r)*(1 + Q)
    notes: This is the formula as our copy prints it.
  - label: Eigenvalues at E0
    claim: E0 has the eigenvalues exp(r) and 0
  - label: E0 is unstable
    claim: E0 is unstable
  - label: Hopf point
    claim: E1 has a Hopf bifurcation for r between 0 and 3.5
  - label: Chaos
    claim: there is chaos for r between 0 and 3.5
