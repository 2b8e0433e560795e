# Premiums from a policy file and a claims file.
model: tweedie
title: A simulated book, from its policy terms and claims
data:
  path: ../sample-data/simulated_policies.csv     # simulated
  columns: {group: policy, start: start, end: end}
  as_of: 2024-12-31                               # cover is earned, and claims count, up to this day
  claims:
    path: ../sample-data/simulated_claims.csv
    columns: {group: policy, date: loss_date, amount: cost}
