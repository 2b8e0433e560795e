# A whole tariff: rating factors with credibility on each, and each policy's own experience on top.
model: credibility-glm
title: A simulated motor book
data:
  path: ../sample-data/simulated_motor.csv    # simulated: 1,500 policies over 3 years
  columns:
    group: policy      # with `period`, each policy's own claims count too
    period: year
    exposure: exposure
    count: claims      # give count, loss or both
    loss: cost
    manual: today      # today's rate, to see who moves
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
  credibility: estimate    # or none, for the plain GLM
  cap: 0.99                # cut claims at this quantile or amount, and share the excess; or none
