time: discrete
variables: {x: 0.3}
parameters: {r: {value: 3.2, range: [2.5, 4]}}
equations: {x: r*x*(1 - x)}
