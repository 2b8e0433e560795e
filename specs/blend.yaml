# A mixture of two Bayesian reserving models. For a reserve to book, start from consensus.
model: blend
title: US industry auto reserves
unit: USD thousands
data:
  path: ../sample-data/us_auto_paid.csv  # US industry auto, paid, with a premium column
  columns: {amount: value}
  cumulative: true                       # the amounts are running totals
settings:
  discount_rate: 0.03
  # To choose the mixture yourself:
  # members: [{model: link-ratio, weight: 2}, {model: chain-ladder, settings: {tail: 1.01}, weight: 1}]
