time: continuous
variables: {x: 1, y: 1}
parameters: {a: 1, b: 0.5, c: 0.25, d: 0.5}
equations: {x: a*x - b*x*y, y: c*x*y - d*y}
