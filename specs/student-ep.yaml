# Premiums that resist a bad year and an unusual group (Choy and Chan).
model: student-ep
title: Swiss fire portfolio
unit: per mille of sum insured
data:
  path: ../sample-data/swiss_fire.csv    # Swiss fire claims, in Schnieper (2004)
  columns: {group: category, period: year, exposure: sum_insured_kchf, ratio: intensity_permille}
  exposure_unit: 1e6                     # weights in billions of francs
settings:
  alpha: 5      # tails of the yearly ratios: 1 is Cauchy, inf is normal; or estimate
  beta: 1.5     # tails of the group means: 1 is normal, 2 is Laplace; or estimate
# To rank several choices, add:
# grid: {alpha: [1, 3, 5, inf], beta: [1, 2]}
