name: allee
title: Host-parasitoid model with an Allee effect and aggregated attacks
source: >-
  V. Madhusudanan and M. Gunasekaran (2014), An analytical study in dynamics of host parasitoid model
  with Allee effect, IJERD 9(8), 1-5, equations (4)-(5).
notes: The parameter values are not the paper's.
time: discrete
variables:
  H: {initial: 5, about: host density}
  P: {initial: 2, about: parasitoid density}
parameters:
  r: {value: 2, range: [0.5, 4], about: intrinsic growth rate}
  K: {value: 10, about: carrying capacity}
  c: {value: 0.1, about: Allee threshold}
  m: {value: 0.5, about: Allee constant}
  a: {value: 0.25, range: [0.05, 5], about: searching efficiency}
  k: {value: 0.8, about: clumping of attacks}
  d: {value: 0.01, about: parasitoid death rate}
definitions:
  M: exp(r*(1 - H/K)*(H - c)/(H + m))
  f(x): (1 + a*x/k)^(-k)
equations:
  H: H*M*f(P)
  P: H*(1 - f(P)) - d*P
claims:
  - let:
      E0: (0, 0)
      E1: the positive equilibrium
      B: trace
      C: det
  - label: Fixed points
    claim: the fixed points are E0 and E1
  - label: Equation (6)
    claim: E1 satisfies H = M*k*(M^(1/k) - 1)*(1 + d)/(a*(M - 1))
    notes: Our copy prints 1/K in the exponent, which we read as 1/k.
  - label: Equation (7)
    claim: E1 satisfies P = k*(M^(1/k) - 1)/a
  - label: Eigenvalues at E0
    claim: E0 has the eigenvalues exp(-c*r/m) and 0
  - label: Proposition 1
    claim: E0 is locally asymptotically stable if and only if exp(-c*r/m) < 1
  - label: G11
    let:
      G: M*k*(M^(1/k) - 1)*(1 + d)
    claim: at E1, J(H, H) = 1 + M*G/(G + m*a*(M - 1))*(r + r*c/K - 2*r*M*k*(M - 1)/(a*K*(M - 1)) - ln(M))
    notes: This is the formula as our copy prints it.
  - label: G12
    claim: at E1, J(H, P) = M*k*(1 - M^(-1/k))*(1 + d)/(1 - M)
  - label: G21
    claim: at E1, J(P, H) = 1 - 1/M
  - label: G22
    claim: at E1, J(P, P) = k*(1 - M^(-1/k))/(M - 1) - d
  - label: Condition (10)
    claim: E1 is stable if 4*C < B^2 < 4*C + 4
  - label: Condition (11)
    claim: E1 is stable if B^2 < 4*C < 4
  - label: Sensitivity
    claim: orbits are less sensitive than with c = 0 and m = 0
    notes: We measure sensitivity by the largest Lyapunov exponent, where that is positive.
