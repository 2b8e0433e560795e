# Bayesian claim frequencies, from counts and exposure. One period is enough.
model: poisson-gamma
title: A simulated book of policies
unit: claims for each 100 of exposure
data:
  path: ../sample-data/simulated_book.csv    # simulated: 120 policies over 5 years, and 3 new ones
  columns: {group: policy, period: year, exposure: exposure, loss: claims}
  per: 100                                   # claims for each 100 of exposure
settings:
  estimator: bayes    # or maximum-likelihood
