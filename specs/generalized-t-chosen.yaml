# Chan, Choy and Makov's chosen model. Its upper quantiles are too large to use; see generalized-t.yaml.
model: generalized-t
title: Paid claims, 1978 to 1995
data:
  path: ../sample-data/paid_1978.csv     # from Chan, Choy and Makov's paper
  columns: {amount: paid}
  cumulative: false                      # each amount is one year's payments
settings: {mean: state-space, threshold: 1984, p: estimate, q: estimate, nonpositive: floor, floor: 0.01}
# The paper's own priors for the shapes:
# priors:
#   p: {family: gamma, shape: 0.001, rate: 0.001}
#   q: {family: gamma, shape: 0.001, rate: 0.001}
