# The chain ladder, with Mack's and the one-year standard errors.
model: chain-ladder
title: Reinsurance Association of America triangle
data:
  path: ../sample-data/raa.csv           # Reinsurance Association of America
  columns: {amount: value}
  cumulative: true                       # the amounts are running totals
settings:
  average: volume        # or simple, or regression
  tail: 1                # a tail factor, or a curve such as exponential
  discount_rate: 0.03
  # exclude: [{origin: 1982, development: 1}]
