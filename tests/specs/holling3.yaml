time: discrete
variables: {H: 20, P: 10}
parameters: {R: 2, b: 0.01, c: 0.05, Th: 0.1}
definitions:
  q: b*H*P/(1 + c*H + b*Th*H^2)
equations:
  H: R*H*exp(-q)
  P: H*(1 - exp(-q))
