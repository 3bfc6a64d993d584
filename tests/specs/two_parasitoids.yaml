time: discrete
variables: {H: 20, P: 5, Q: 5}
parameters: {R: 4, a1: 0.25, a2: 0.35, k: 0.25}
definitions:
  f1: (1 + a1*P/k)^(-k)
  f2: (1 + a2*Q/k)^(-k)
equations:
  H: R*H*f1*f2
  P: H*(1 - f1)
  Q: H*f1*(1 - f2)
