# Jewell's hierarchy: states within cohorts.
model: buhlmann-straub
title: Bodily injury severity by state
data:
  path: ../sample-data/hachemeister.csv    # bodily injury severities, from Hachemeister (1975)
  columns: {group: state, period: quarter, exposure: weight, ratio: ratio, levels: [cohort]}
settings: {estimator: iterative}
