# The premium when the likelihood and the prior are given.
model: known-prior
title: Danish fire losses, 1988 to 1990
unit: DKK millions
data:
  path: ../sample-data/danish_fire_1988.csv    # Copenhagen Re's fire losses, in millions of kroner
settings:
  likelihood: {family: gamma, shape: 1}    # or normal, laplace, student-t, poisson, pareto
  estimator: bayes                         # or linear
  influence: [1, 3, 10, 30, 100]           # the premium after one claim of each size
  successive: true                         # the premium as the claims emerge
priors:
  theta: {family: gamma, shape: 10, rate: 27}    # theta is the claims' rate, so their mean is 3
