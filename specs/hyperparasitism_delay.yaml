title: Ratio-dependent hyperparasitism with noise and a delay
source: >-
  A. Elsonbaty, A. Elsaid and H. M. Nour (2011), Effects of environmental fluctuation and time delay on
  ratio dependent hyperparasitism model, Commun Nonlinear Sci Numer Simulat, equation (1).
notes: The noise and the delay are reconstructed, and the parameter values are not the paper's.
time: continuous
variables:
  x: {initial: 1, about: host density}
  y: {initial: 1, about: parasitoid density}
  z: {initial: 1, about: hyperparasitoid density}
parameters:
  r: {value: 1, about: intrinsic growth rate of the host}
  k: {value: 4, about: carrying capacity}
  h: {value: 0.5, about: rate of parasitism}
  e: {value: 0.5, about: growth of the parasitoid for each host}
  d: {value: 0.3, about: parasitoid death rate}
  m: {value: 0.4, about: greatest rate of hyperparasitism}
  a: {value: 1, about: half-saturation ratio}
  c: {value: 0.6, range: [0.1, 1.5], about: greatest growth rate of the hyperparasitoid}
  g: {value: 0.3, about: hyperparasitoid death rate}
  sigma: {value: 0.02, domain: nonnegative, about: strength of the environmental noise}
  tau: {value: 1, domain: nonnegative, range: [0, 20], about: development time of the hyperparasitoid}
noise: [xi1, xi2, xi3]
calculus: ito
equations:
  x: r*x*(1 - x/k) - h*x*y + sigma*x*xi1
  y: e*x*y - d*y - m*y*z/(a*z + y) + sigma*y*xi2
  z: c*y(t - tau)*z(t - tau)/(a*z(t - tau) + y(t - tau)) - g*z + sigma*z*xi3
claims:
  - label: Variances oscillate
    claim: at the positive equilibrium, var(x) oscillates with tau
    notes: The paper finds this by simulation; here it is the linear theory of the reconstructed model.
