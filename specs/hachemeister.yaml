# Credibility premiums that follow a linear trend.
model: hachemeister
title: Bodily injury severity by state
data:
  path: ../sample-data/hachemeister.csv    # bodily injury severities, from Hachemeister (1975)
  columns: {group: state, period: quarter, exposure: weight, ratio: ratio}
settings:
  intercept: barycentre    # measure the level at the weighted mean period; more stable than origin, actuar's default
  predict: 13              # the quarter to price
