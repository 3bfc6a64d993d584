title: Host-parasitoid model with negative binomial attacks
source: R. M. May (1978), Journal of Animal Ecology 47, 833-844.
notes: The parameter values are illustrative.
time: discrete
variables:
  H: {initial: 25, about: host density}
  P: {initial: 10, about: parasitoid density}
parameters:
  R: {value: 2, about: offspring of a host}
  a: {value: 0.1, about: searching efficiency}
  k: {value: 0.5, range: [0.1, 2], about: clumping of attacks}
  c: {value: 1, about: parasitoids from one parasitised host}
equations:
  H: R*H*(1 + a*P/k)^(-k)
  P: c*H*(1 - (1 + a*P/k)^(-k))
