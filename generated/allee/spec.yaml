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
