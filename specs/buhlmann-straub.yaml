# Classical credibility premiums.
model: buhlmann-straub
title: Swiss fire portfolio
unit: per mille of sum insured
data:
  path: ../sample-data/swiss_fire.csv    # Swiss fire claims, in Schnieper (2004)
  columns: {group: category, period: year, exposure: sum_insured_kchf, ratio: intensity_permille}
  exposure_unit: 1e6                     # weights in billions of francs
settings:
  estimator: buhlmann-gisler    # of the variance between groups; or ohlsson, or iterative
# For a hierarchy, name the parent columns in data.columns.levels, outermost first.
