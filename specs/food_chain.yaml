title: Three-level food chain
source: A. Hastings and T. Powell (1991), Ecology 72, 896-903.
time: continuous
variables:
  x: {initial: 0.8, about: resource}
  y: {initial: 0.2, about: consumer}
  z: {initial: 8, about: top predator}
parameters:
  a1: {value: 5, about: attack rate of the consumer}
  b1: {value: 3, range: [2, 6], about: saturation of the consumer}
  a2: {value: 0.1, about: attack rate of the predator}
  b2: {value: 2, about: saturation of the predator}
  d1: {value: 0.4, about: consumer death rate}
  d2: {value: 0.01, about: predator death rate}
equations:
  x: x*(1 - x) - a1*x*y/(1 + b1*x)
  y: a1*x*y/(1 + b1*x) - a2*y*z/(1 + b2*y) - d1*y
  z: a2*y*z/(1 + b2*y) - d2*z
