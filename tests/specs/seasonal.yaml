time: continuous
variables: {x: 1, y: 1}
parameters: {r: 1, K: 4, eps: {value: 0.3, domain: nonnegative}, d: 0.5}
equations:
  x: r*(1 + eps*sin(2*pi*t))*x*(1 - x/K) - x*y
  y: x*y - d*y
