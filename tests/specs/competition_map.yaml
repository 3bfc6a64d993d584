time: discrete
variables: {x: 1, y: 1}
parameters: {b1: 2, b2: 3, c1: 0.3, c2: 0.6}
equations:
  x: b1*x/(1 + x + c1*y)
  y: b2*y/(1 + c2*x + y)
