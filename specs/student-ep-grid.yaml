# How the premiums and the fit depend on the tails of the yearly ratios (alpha) and of the group means (beta).
model: student-ep
title: Swiss fire portfolio
unit: per mille of sum insured
data:
  path: ../sample-data/swiss_fire.csv    # Swiss fire claims, in Schnieper (2004)
  columns: {group: category, period: year, exposure: sum_insured_kchf, ratio: intensity_permille}
  exposure_unit: 1e6                     # weights in billions of francs
grid:
  alpha: [1, 3, 5, 10, inf]
  beta: [0.5, 1, 1.5, 2]
