# A Bayesian chain ladder whose development may drift over calendar time.
model: link-ratio
title: Taylor and Ashe's triangle
data:
  path: ../sample-data/genins.csv        # Taylor and Ashe
  columns: {amount: value}
  cumulative: true                       # the amounts are running totals
settings:
  discount_rate: 0.03
