# Chan, Choy and Makov's table 3: 11 error laws by 3 means. An infinite p or q is exact here; the paper uses 50.
model: generalized-t
title: Paid claims, 1978 to 1995
data:
  path: ../sample-data/paid_1978.csv     # from Chan, Choy and Makov's paper
  columns: {amount: paid}
  cumulative: false                      # each amount is one year's payments
settings: {nonpositive: floor, floor: 0.01}
grid:
  - mean: &means [anova, ancova, state-space]
    errors: [normal, student-t, cauchy, exponential-power, laplace, uniform]
  - {mean: *means, p: [estimate], q: [0.5, 1, 2]}
  - {mean: *means, p: [1, estimate], q: [estimate]}
