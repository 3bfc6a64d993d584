title: Nicholson-Bailey model with density-dependent hosts
source: J. R. Beddington, C. A. Free and J. H. Lawton (1975), Nature 255, 58-60.
notes: The parameter values are illustrative.
time: discrete
variables:
  H: {initial: 8, about: host density}
  P: {initial: 3, about: parasitoid density}
parameters:
  r: {value: 1, range: [0.2, 3], about: intrinsic growth rate}
  K: {value: 10, about: carrying capacity}
  a: {value: 0.2, range: [0.05, 0.6], about: searching efficiency}
  c: {value: 1, about: parasitoids from one parasitised host}
equations:
  H: H*exp(r*(1 - H/K) - a*P)
  P: c*H*(1 - exp(-a*P))
