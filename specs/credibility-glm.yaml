# A whole tariff: a credibility-weighted relativity for each factor level, and an experience modifier for each policy.
model: credibility-glm
title: A simulated motor book
data:
  path: ../sample-data/simulated_motor.csv    # simulated: 1,500 policies over 3 years
  columns:
    group: policy      # with `period`, each policy also gets an experience modifier
    period: year
    exposure: exposure
    count: claims      # give count, loss or both
    loss: cost
    manual: today      # today's rate, to compare the new rates with
  factors:
    region: category
    postcode: category
    fuel: category
    colour: category
    age: number
    power: {bands: [60, 90]}
  quote:
    path: ../sample-data/simulated_renewals.csv    # the risks to price
settings:
  credibility: estimate    # or none, for an ordinary GLM
  cap: 0.99                # cap claims at this quantile or amount, and load all rates for the excess; or none
