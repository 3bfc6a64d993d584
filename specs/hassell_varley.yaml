title: Host-parasitoid model with mutual interference
source: M. P. Hassell and G. C. Varley (1969), Nature 223, 1133-1137.
notes: The parameter values are illustrative.
time: discrete
variables:
  H: {initial: 60, about: host density}
  P: {initial: 20, about: parasitoid density}
parameters:
  R: {value: 2, about: offspring of a host}
  Q: {value: 0.1, about: quest constant}
  m: {value: 0.4, range: [0.05, 0.9], about: mutual interference}
equations:
  H: R*H*exp(-Q*P^(1 - m))
  P: H*(1 - exp(-Q*P^(1 - m)))
