# Paid and incurred projected together, so that they end close to each other.
model: munich
title: Quarg and Mack's paid and incurred
data:
  path: ../sample-data/quarg_mack.csv    # Quarg and Mack (2004)
  columns: {amount: paid, incurred: incurred}
  cumulative: true                       # the amounts are running totals
settings:
  project: paid          # which ultimate to report: paid or incurred
