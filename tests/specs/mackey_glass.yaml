time: continuous
variables: {x: 0.5}
parameters: {beta: 2, gamma: 1, n: 10, tau: 0.3}
equations: {x: beta*x(t - tau)/(1 + x(t - tau)^n) - gamma*x}
