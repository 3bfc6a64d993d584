time: discrete
variables: {x: 1, y: 0.5}
parameters: {r: 1, a: 0.4, b: 0.3, s: 0.05}
noise: [u, v]
equations:
  x: x*exp(r - x - a*y + s*u)
  y: y*exp(r - y - b*x + s*(u + v))
