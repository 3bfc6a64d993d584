time: discrete
variables:
  x: {initial: 0.1, domain: real}
  y: {initial: 0.1, domain: real}
parameters: {a: 1.4, b: 0.3}
equations: {x: 1 + y - a*x^2, y: b*x}
