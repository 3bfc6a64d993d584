time: continuous
variables:
  x: {initial: 1, domain: real}
  y: {initial: 1, domain: real}
  z: {initial: 20, domain: real}
parameters: {sigma: 10, rho: 28, beta: 8/3}
equations: {x: sigma*(y - x), y: x*(rho - z) - y, z: x*y - beta*z}
