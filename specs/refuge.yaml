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
claims:
  - label: Lemma 1
    claim: the region H > N0 and P > 0 is invariant if r > 1
  - let:
      b: e*a*N0*(r - 1)
      c: exp(-a^2/(b - 1))
  - label: Theorem 1, bounded
    claim: orbits from H > N0 and P > 0 are bounded if b > 1 and r*c < 1
    notes: Here c is as our copy prints it.
  - label: Theorem 1, persistent
    claim: orbits from H > N0 and P > 0 persist if b > 1 and r*c < 1
  - label: Existence
    claim: there is a positive equilibrium if b > 1 and r*c < 1
    notes: Our copy breaks off before this theorem, so the hypothesis is that of Theorem 1.
  - label: Uniqueness
    claim: the positive equilibrium is unique
    notes: The abstract states this; our copy does not give its hypothesis.
  - label: Rate of convergence
    claim: orbits from H > N0 and P > 0 converge to the positive equilibrium at the rate dominant if dominant < 1
    notes: This is reconstructed from the abstract.
