# Return levels from each year's largest value. If all the large losses are known, point-process is more precise.
model: block-maxima
title: Simulated yearly maxima
data:
  path: ../sample-data/annual_maxima.csv    # simulated; give one row a year, or all values with their dates
settings:
  return_periods: [2, 10, 50, 100]
  # index: 0.03     # yearly inflation, or an index by year
