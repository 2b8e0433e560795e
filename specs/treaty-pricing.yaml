# Pricing an excess-of-loss programme for 2025 from a cedant's listing of large losses.
model: point-process
title: A simulated cedant's excess-of-loss programme
data:
  path: ../sample-data/cedant_losses.csv    # simulated
  columns:
    amount: incurred
    group: line
    date: loss_date
    limit: policy_limit       # a loss at its limit is known only to be at least that large; empty for no limit
settings:
  record_start: 2013          # the period that the listing covers, including any years with no loss
  record_end: 2024-09-30      # so 2024 counts for nine months
  priced_year: 2025           # the threshold, the layers and every result are in this year's money
  index: 0.04                 # yearly claims inflation; or an index, as in {2013: 100, 2014: 103.5, ...}
  reported_from: 400000       # the reporting level, not indexed; for 2013 it is 640,000 in 2025 money
  exposure:                   # each whole year's on-level premium; the frequency is proportional to it
    {2013: 61, 2014: 64, 2015: 66, 2016: 71, 2017: 75, 2018: 78, 2019: 83,
     2020: 80, 2021: 86, 2022: 91, 2023: 95, 2024: 98, 2025: 100}
  exposure_basis: on-level    # or nominal, for premiums in the money of each year, which are then indexed
  # trend: estimate           # fits a yearly growth in frequency; the run warns if one is needed
  threshold: 500000           # or one for each line, or auto
  limits_profile: observed    # or next year's mix of policy limits, as in {1000000: 0.4, 5000000: 0.5, inf: 0.1}
  # development: [0.5, 0.8, 0.95]   # the share of losses known at ages 1, 2, 3; this listing is complete
  subject_premium: 100000000  # each layer's price is also shown as a rate on this
  pooling: severity           # each line keeps its own frequency, and similar severities are pooled
  return_periods: [10, 100, 200]
  layers:                     # the table account_layers prices them on all lines together
    - {attachment: 1000000, limit: 1000000, aggregate_deductible: 2000000}
    - {attachment: 2000000, limit: 3000000, reinstatements: 3, reinstatement_rate: [0, 0.5, 1]}
    - {attachment: 5000000, limit: 5000000, reinstatements: 1, reinstatement_rate: 1}
    - {attachment: 10000000, limit: 15000000, reinstatements: 1, reinstatement_rate: 1,
       loading: {sd: 0.1, expenses: 0.1}, share: 0.25}
