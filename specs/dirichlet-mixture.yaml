# A premium from claims whose distribution is not known (Lau, Siu and Yang's example).
model: dirichlet-mixture
title: Danish fire losses, 1988 to 1990
unit: DKK millions
data:
  path: ../sample-data/danish_fire_1988.csv    # Copenhagen Re's fire losses, in millions of kroner
settings:
  kernel: gamma       # or poisson, for counts
  shape: 1            # of the gamma kernel; 1 is the exponential
  concentration: 1    # the prior's weight, as a number of claims; or estimate
  successive: true    # the premium as the claims emerge
priors:
  base: {family: gamma, shape: 10, rate: 2}    # the paper's; leave it out to centre it on the data
