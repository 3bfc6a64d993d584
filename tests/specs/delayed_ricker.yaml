time: discrete
variables: {N: 1}
parameters: {r: 0.5, K: 3, tau: 2, s: 0.1}
noise: [xi]
equations: {N: N*exp(r*(1 - N(t - tau)/K) + s*xi)}
