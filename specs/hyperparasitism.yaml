title: Ratio-dependent hyperparasitism
source: >-
  A. Elsonbaty, A. Elsaid and H. M. Nour (2011), Effects of environmental fluctuation and time delay on
  ratio dependent hyperparasitism model, Commun Nonlinear Sci Numer Simulat, equation (1).
notes: The parameter values are not the paper's.
time: continuous
variables:
  x: {initial: 1, about: host density}
  y: {initial: 1, about: parasitoid density}
  z: {initial: 1, about: hyperparasitoid density}
parameters:
  r: {value: 1, about: intrinsic growth rate of the host}
  k: {value: 4, about: carrying capacity}
  h: {value: 0.5, about: rate of parasitism}
  e: {value: 0.5, about: growth of the parasitoid for each host}
  d: {value: 0.3, about: parasitoid death rate}
  m: {value: 0.4, about: greatest rate of hyperparasitism}
  a: {value: 1, about: half-saturation ratio}
  c: {value: 0.6, range: [0.1, 1.5], about: greatest growth rate of the hyperparasitoid}
  g: {value: 0.3, about: hyperparasitoid death rate}
equations:
  x: r*x*(1 - x/k) - h*x*y
  y: e*x*y - d*y - m*y*z/(a*z + y)
  z: c*y*z/(a*z + y) - g*z
claims:
  - let:
      x3: d/e
      x4: d/e + m/(a*e) - g*m/(a*c*e)
      E1: (0, 0, 0)
      E2: (k, 0, 0)
      E3: (x3, r/h - d*r/(e*h*k), 0)
      E4: (x4, r/h*(1 - x4/k), (c - g)*r/(a*g*h)*(1 - x4/k))
  - label: E3
    claim: E3 is an equilibrium
  - label: E4
    claim: E4 is an equilibrium
  - label: All equilibria
    claim: the equilibria are E1, E2, E3 and E4
  - label: Proposition 1, E3
    claim: E3 exists if 0 < d/e < k
  - label: Proposition 1, E4
    claim: E4 exists if -d/e < m/(a*e)*(1 - g/c) < k - d/e
  - label: Lemma 1, fitness
    claim: x4 > x3 exactly when c > g
  - label: Lemma 1, extinction
    claim: orbits lose z if c <= g
