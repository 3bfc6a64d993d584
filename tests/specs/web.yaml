time: continuous
variables: {R: 1, C1: 0.5, C2: 0.5, P: 0.2}
parameters: {r: 2, K: 5, a1: 1, a2: 0.6, b1: 0.8, b2: 0.2, d1: 0.3, d2: 0.4, m: 0.3, c: 0.5}
equations:
  R: r*R*(1 - R/K) - a1*R*C1 - a2*R*C2
  C1: c*a1*R*C1 - b1*C1*P - d1*C1
  C2: c*a2*R*C2 - b2*C2*P - d2*C2
  P: c*b1*C1*P + c*b2*C2*P - m*P
