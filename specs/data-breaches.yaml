# US health data breaches by type; thin types borrow from those that resemble them.
# This is the paper's pooling, and it warns that the rates differ widely. For pricing, set pooling: severity.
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
