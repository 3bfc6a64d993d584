time: continuous
variables: {x: 1, y: 1}
parameters: {r: 1, a: 0.5, b: 0.3, tau: 0.5}
equations:
  x: x*(r - x(t - tau) - a*y)
  y: y*(1 - y(t - tau) - b*x)
