time: discrete
variables: {P: 1, x: 1}
parameters: {N: 3, a: 1, s: 2, b: 0.5}
equations: {P: N*(1 - exp(-a*P)), x: s*exp(-b*x)}
