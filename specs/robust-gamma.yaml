# Robust Bayesian premiums for positive, skewed ratios (Schnieper).
model: robust-gamma
title: Swiss fire portfolio
unit: per mille of sum insured
data:
  path: ../sample-data/swiss_fire.csv    # Swiss fire claims, in Schnieper (2004)
  columns: {group: category, period: year, exposure: sum_insured_kchf, ratio: intensity_permille}
  exposure_unit: 1e6                     # weights in billions of francs
settings:
  influence: [0.5, 1, 2, 4, 8, 16, 32, 64]    # the premium after one claim of each size
  # within_variance: 10000                    # the paper's setting, which gives outliers less weight
