time: continuous
variables: {x: {initial: 0.1, domain: real}}
parameters: {a: 1.2}
equations: {x: -a*x(t - 1)*(1 + x)}
