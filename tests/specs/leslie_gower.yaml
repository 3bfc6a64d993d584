time: continuous
variables: {x: 1, y: 1}
parameters: {r: 1, K: 5, m: 0.8, D: 1, s: 0.2, h: 1}
equations:
  x: r*x*(1 - x/K) - m*x*y/(x + D)
  y: s*y*(1 - h*y/x)
