title: Host-parasitoid model with Beverton-Holt growth and stocking
source: >-
  S. R.-J. Jang (2015), Dynamics of a discrete host-parasitoid system with stocking,
  Discrete Dynamics in Nature and Society 2015, 905957, equation (4).
notes: >-
  With u = 0 this is the printed model. The term + u is reconstructed from the abstract,
  and the parameter values are not the paper's.
time: discrete
variables:
  x: {initial: 0.3, about: host density}
  y: {initial: 0.8, about: parasitoid density}
parameters:
  lambda: {value: 3, about: growth rate of the host}
  beta: {value: 8, about: parasitoids from one parasitised host}
  u: {value: 0.1, domain: nonnegative, range: [0, 1.5], about: parasitoids released each generation}
definitions:
  g(s): 1/(1 + s)
equations:
  x: lambda*x*g(x)*exp(-y)
  y: beta*x*g(x)*(1 - exp(-y)) + u
claims:
  - let:
      E00: (0, 0)
      xbar: lambda - 1
      E10: (xbar, 0)
      H0: ln(lambda*g(x)) - beta*x*g(x) + beta*x/lambda
  - label: (a)
    given: u = 0
    claim: if lambda < 1, then E00 is globally asymptotically stable in x >= 0 and y >= 0
  - label: (b), E00
    given: u = 0
    claim: if lambda > 1, then E00 is unstable
  - label: (b), E10 exists
    given: u = 0
    claim: if lambda > 1, then E10 exists
  - label: (b), E10 is stable
    given: u = 0 and lambda > 1
    claim: E10 is stable if beta*xbar*g(xbar) < 1
  - label: (b), E10 attracts
    given: u = 0 and lambda > 1
    claim: E10 is globally asymptotically stable in x > 0 if beta*xbar*g(xbar) < 1
  - label: Equation (6)
    given: u = 0
    claim: the positive equilibrium satisfies H0 = 0
  - label: Elimination, local
    claim: (0, u) is stable exactly when u > ln(lambda)
    notes: The threshold is that of the reconstructed model.
  - label: Elimination, global
    claim: orbits lose x if u > ln(lambda)
  - label: Stabilisation
    claim: the positive equilibrium has a Neimark-Sacker bifurcation at u = 0.2262
    notes: The value is that of the reconstructed model.
  - label: Stable coexistence
    given: lambda = 3 and beta = 8
    claim: the positive equilibrium is stable if u > 0.2263
