# A smooth growth curve in place of factors, with Clark's standard errors.
model: clark
title: Taylor and Ashe's triangle
data:
  path: ../sample-data/genins.csv        # Taylor and Ashe
  columns: {amount: value}
  cumulative: true                       # the amounts are running totals
settings:
  curve: loglogistic     # or weibull
  last_lag: 20           # the lag at which development ends; by default it never does
  # method: cape-cod     # one loss ratio for all origins; it needs premiums
