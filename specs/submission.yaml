# A layer's price from a cedant's workbook: losses by valuation, with the index and the premiums on other sheets.
model: point-process
title: A simulated cedant's submission
data:
  path: ../sample-data/simulated_submission.xlsx  # simulated
  sheet: Losses
  layout: wide                                    # a column for each valuation
  columns: {claim: claim, date: loss_date}
settings:
  record_start: 2015
  record_end: 2024
  index: {sheet: Index, columns: {year: Year, value: Index}}
  exposure: {sheet: Premium, columns: {year: Year, value: GNPI}}
  exposure_basis: nominal                         # the premium is in the money of each year, so it is indexed too
  threshold: auto                                 # chosen by goodness of fit
  development: estimate                           # recent years are developed from the valuations
  subject_premium: 84000000                       # for 2025; the price is also shown as a rate on it
  layers:
    - {attachment: 1000000, limit: 2000000, loading: {sd: 0.1, expenses: 0.1}}
