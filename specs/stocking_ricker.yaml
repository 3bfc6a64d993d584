title: Host-parasitoid model with Ricker growth and stocking
source: >-
  S. R.-J. Jang (2015), Dynamics of a discrete host-parasitoid system with stocking,
  Discrete Dynamics in Nature and Society 2015, 905957, equation (4).
notes: >-
  With u = 0 this is the printed model. The term + u is reconstructed from the abstract,
  and the parameter values are not the paper's.
time: discrete
variables:
  x: {initial: 0.3, about: host density}
  y: {initial: 2, about: parasitoid density}
parameters:
  lambda: {value: 12, about: growth rate of the host}
  beta: {value: 10, about: parasitoids from one parasitised host}
  u: {value: 0.1, domain: nonnegative, range: [0, 3], about: parasitoids released each generation}
definitions:
  g(s): exp(-s)
equations:
  x: lambda*x*g(x)*exp(-y)
  y: beta*x*g(x)*(1 - exp(-y)) + u
