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
    manual: tariff       # each policy's complement of credibility; leave it out to use the book's mean
  rebase_manual: true    # scale the tariff to the losses, and keep only its relativities
settings:
  power: estimate    # the Tweedie power; or a number between 1 and 2
  cap: 0.99          # cap each policy's yearly loss at this quantile, and load all premiums for the excess; or none
