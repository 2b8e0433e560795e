# Bayesian premiums for amounts that are often zero and sometimes large.
model: tweedie
title: A simulated book of policies
data:
  path: ../sample-data/simulated_book.csv    # simulated: 120 policies over 5 years, and 3 new ones
  columns:
    group: policy
    period: year
    exposure: exposure
    loss: loss
    manual: tariff       # what each policy is drawn towards; leave it out to use the book's mean
  rebase_manual: true    # take the level from the losses, and only the pattern from the tariff
settings:
  power: estimate    # or a number between 1 and 2
  cap: 0.99          # cut each loss at this quantile and share the excess; or none
