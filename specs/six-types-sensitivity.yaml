# Simulated losses of six types: how the estimates depend on the data-driven priors.
model: point-process
title: Simulated losses of six types
data:
  path: ../sample-data/six_types.csv    # simulated, from the medians in table 10 of Bottolo et al.
  columns: {group: type}
settings: {threshold: 2.5, years: 15, return_periods: [10, 100]}
grid:
  delta_quantile: [0.25, 0.5, 0.75]
