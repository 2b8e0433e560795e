# The recommended reserve. It uses whatever it is given: paid alone, incurred, premiums and peers.
model: consensus
title: US industry auto reserves
unit: USD thousands
data:
  path: ../sample-data/us_auto.csv       # US industry auto, in Friedland (2010)
  columns: {amount: paid, incurred: incurred, premium: premium}
  cumulative: true                       # the amounts are running totals
  # For one row a payment, in place of `cumulative`:
  # layout: transactions
  # columns: {origin: loss_date, valuation: paid_date, amount: paid}
  # as_of: 2024-12-31
settings:
  discount_rate: 0.03
  # tail: 1.02
  # exclude: [{valuation: 2004}]
