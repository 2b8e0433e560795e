# A reserve review of two lines, from a claims system's export of payments and case reserve changes.
# Each quarter, set the new as_of and run: credrun fit specs/review.yaml --previous specs/out/review
model: consensus
title: Reserve review of a simulated motor and liability book
data:
  path: ../sample-data/simulated_payments.csv    # simulated
  layout: transactions                 # one row a payment, so there is no `cumulative`
  columns: {origin: loss_date, valuation: paid_date, amount: paid, incurred: incurred_change}
  as_of: 2024-12-31
  newest_origin: earned                # at a quarter-end, reserve only the accidents that have happened
by: [line]
settings:
  periods: 7                           # the latest seven link ratios of each lag
  exclude: [{valuation: 2020}]         # leave out the link ratios of an unusual calendar year
  discount_rate: {1: 0.025, 3: 0.03, 10: 0.035}    # spot rates by term in years
segments:                              # selections that differ by line
  - where: {line: motor}
    settings:
      factors: {4: 1.005, 5: 1.002}    # selected factors from lag 4 to 5, and from 5 to 6
  - where: {line: liability}
    settings:
      drop_high: 1
      drop_low: 1
      incurred_tail: 1.01              # a factor beyond the last lag, or a curve such as exponential
combine:
  correlation: 0.25                    # or a matrix, or pairs: {motor: {liability: 0.25}}
