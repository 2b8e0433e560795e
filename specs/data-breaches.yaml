# US health data breaches by type. Types with few losses are pooled with those that resemble them.
# This uses the paper's pooling, which warns that the frequencies differ widely. For pricing, set pooling: severity.
model: point-process
title: US health data breaches
unit: thousands of people
data:
  path: ../sample-data/data_breaches.csv    # US HHS; thousands of people affected
  columns: {group: type}
settings:
  threshold: 10
  years: 5.35
  return_periods: [5, 20, 100]
  layers: [{attachment: 1000, limit: 4000}]
