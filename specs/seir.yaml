title: SEIR epidemic with births and deaths
notes: The variables are shares of the population, and the parameter values are illustrative.
time: continuous
variables:
  S: {initial: 0.99, about: susceptible}
  E: {initial: 0, about: exposed}
  I: {initial: 0.01, about: infectious}
  R: {initial: 0, about: recovered}
parameters:
  beta: {value: 1.5, range: [0.1, 3], about: transmission rate}
  sigma: {value: 0.5, about: rate of becoming infectious}
  gamma: {value: 0.4, about: recovery rate}
  mu: {value: 0.02, about: birth and death rate}
equations:
  S: mu - beta*S*I - mu*S
  E: beta*S*I - (sigma + mu)*E
  I: sigma*E - (gamma + mu)*I
  R: gamma*I - mu*R
