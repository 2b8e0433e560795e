# A triangle restated to today's claims handling, from its claim counts.
model: berquist-sherman
title: Berquist and Sherman's medical malpractice book
data:
  path: ../sample-data/malpractice.csv   # Berquist and Sherman (1977)
  columns: {amount: paid, incurred: incurred, reported: reported, closed: closed}
  cumulative: true                       # the amounts are running totals
settings:
  adjust: case           # or settlement, or both
  trend: 0.15            # the yearly growth of the average case reserve; or estimate
  average: simple
