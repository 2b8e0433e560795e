# Meyers' model of cumulative payments that may speed up or slow down.
model: settlement-rate
title: US industry auto reserves
unit: USD thousands
data:
  path: ../sample-data/us_auto_paid.csv  # US industry auto, paid, with a premium column
  columns: {amount: value}
  cumulative: true                       # the amounts are running totals
