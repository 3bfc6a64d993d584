time: continuous
variables: {S: 0.9, I: 0.1, R: 0}
parameters: {beta: 2, gamma: 0.5}
equations: {S: -beta*S*I, I: beta*S*I - gamma*I, R: gamma*I}
