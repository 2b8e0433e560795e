# A reserve from year-end loss runs, with the premiums in a file of their own.
model: consensus
title: Reserves of a simulated book, from its loss runs
data:
  path: ../sample-data/simulated_loss_runs.csv    # simulated; or a folder with a file for each valuation
  layout: snapshots                               # each claim at each valuation, with its amounts to date
  columns: {claim: claim, origin: loss_date, valuation: valued, amount: paid, outstanding: outstanding}
  premiums:
    path: ../sample-data/simulated_premiums.csv
    columns: {origin: quarter, premium: earned_premium}
