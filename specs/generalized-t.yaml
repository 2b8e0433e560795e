# The recommended model for this triangle: heavy tails for low payments only, which keeps the range usable.
model: generalized-t
title: Paid claims, 1978 to 1995
data:
  path: ../sample-data/paid_1978.csv     # from Chan, Choy and Makov's paper
  columns: {amount: paid}
  cumulative: false                      # each amount is one year's payments
settings:
  mean: ancova           # or anova, or state-space
  p: 2                   # Student-t errors below the mean,
  q: 1                   # with 2 degrees of freedom; with q estimated, the last lag's effect is too uncertain
  right_tail: normal     # the errors are then skewed, so read q50 as the central estimate
  nonpositive: floor     # two payments are 0, which has no log
  floor: 0.01
