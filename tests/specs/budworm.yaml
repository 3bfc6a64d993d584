time: continuous
variables: {x: 1}
parameters: {r: 0.5, K: 10}
equations: {x: r*x*(1 - x/K) - x^2/(1 + x^2)}
