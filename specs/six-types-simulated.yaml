# Simulated losses of six types, under the paper's second-quartile priors.
model: point-process
title: Simulated losses of six types
data:
  path: ../sample-data/six_types.csv    # simulated, from the medians in table 10 of Bottolo et al.
  columns: {group: type}
settings: {threshold: 2.5, years: 15, return_periods: [10, 100]}
priors:
  mu: {center: 8.3112, delta: 2.1794}
  log_psi: {center: 1.1864, delta: 1.3678}
  xi: {center: 0.7864, delta: 0.6911}
