time: discrete
variables: {x: 1}
parameters: {r: 2, K: 5, s: 0.3}
equations:
  x: s*x + min(r*x, K)
