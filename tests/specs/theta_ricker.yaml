time: discrete
variables: {N: 1, P: 0.5}
parameters: {r: 1.2, K: 4, theta: 0.73, a: 0.6}
equations:
  N: N*exp(r*(1 - (N/K)^theta) - a*P)
  P: N*(1 - exp(-a*P))
