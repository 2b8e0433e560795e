# Chan, Choy and Makov's table 4: where does the second regime start?
model: generalized-t
title: Paid claims, 1978 to 1995
data:
  path: ../sample-data/paid_1978.csv     # from Chan, Choy and Makov's paper
  columns: {amount: paid}
  cumulative: false                      # each amount is one year's payments
settings: {mean: state-space, p: estimate, q: estimate, nonpositive: floor, floor: 0.01}
grid:
  threshold: [1981, 1982, 1983, 1984, 1985, 1986]
