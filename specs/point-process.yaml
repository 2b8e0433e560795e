# Return levels and layer prices for one type of loss.
# The guide to large losses starts from a cedant's listing, with limits, inflation and treaty terms.
model: point-process
title: Danish fire losses
unit: DKK millions
data:
  path: ../sample-data/danish_fire.csv    # Copenhagen Re's fire losses, in millions of kroner
  # Name any of these that your file has: columns: {group: type, date: loss_date, limit: policy_limit}
settings:
  threshold: 10     # or auto, which chooses it by goodness of fit
  years: 11         # the length of the record, in years
  # pooling: severity        # recommended with several types: each keeps its frequency, and similar severities are pooled
  # index: 0.03              # yearly inflation, or an index by year; these losses are already in one year's money
  # reported_from: 1         # the size from which losses were reported, in the money of their day
  # trend: estimate          # fits a yearly growth in frequency; or give each year's volume in `exposure`
  return_periods: [10, 50, 100, 200]
  layers:           # each may also have aggregate_deductible, reinstatements, reinstatement_rate, loading and share
    - {attachment: 50, limit: 50}
    - {attachment: 100, limit: 400}
