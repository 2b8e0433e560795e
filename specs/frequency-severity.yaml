# The number of claims and their average cost, each developed and then multiplied.
# This book's case reserves were strengthened, so the run warns. berquist-sherman.yaml allows for that.
model: frequency-severity
title: Berquist and Sherman's medical malpractice book
data:
  path: ../sample-data/malpractice.csv   # Berquist and Sherman (1977)
  columns: {amount: paid, incurred: incurred, reported: reported, closed: closed}
  cumulative: true                       # the amounts are running totals
