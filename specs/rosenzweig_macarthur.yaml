title: Predator and prey with logistic growth and a saturating response
source: M. L. Rosenzweig and R. H. MacArthur (1963), American Naturalist 97, 209-223.
notes: The parameter values are illustrative.
time: continuous
variables:
  N: {initial: 1, about: prey density}
  P: {initial: 0.5, about: predator density}
parameters:
  r: {value: 1, about: intrinsic growth rate}
  K: {value: 2.5, range: [0.5, 5], about: carrying capacity}
  a: {value: 1, about: attack rate}
  h: {value: 1, about: handling time}
  c: {value: 0.6, about: conversion efficiency}
  m: {value: 0.3, about: predator death rate}
equations:
  N: r*N*(1 - N/K) - a*N*P/(1 + a*h*N)
  P: c*a*N*P/(1 + a*h*N) - m*P
