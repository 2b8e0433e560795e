# England and Verrall's bootstrap of the chain ladder.
model: odp-bootstrap
title: Taylor and Ashe's triangle
data:
  path: ../sample-data/genins.csv        # Taylor and Ashe
  columns: {amount: value}
  cumulative: true                       # the amounts are running totals
sampler: {draws: 2500}    # resamples are chains times draws
