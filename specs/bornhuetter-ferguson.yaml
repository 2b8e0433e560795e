# Reserves from premium and an expected loss ratio.
model: bornhuetter-ferguson
title: US industry auto reserves
unit: USD thousands
data:
  path: ../sample-data/us_auto_paid.csv  # US industry auto, paid, with a premium column
  columns: {amount: value}
  cumulative: true                       # the amounts are running totals
settings:
  loss_ratio: cape-cod    # or a number such as 0.7, or one for each origin
  iterations: 1           # 2 is Benktander
