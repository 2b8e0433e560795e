# The recommended model for this triangle: heavy tails for low payments only, which keeps the range usable.
model: generalized-t
data:
  path: ../sample-data/paid_1978.csv     # from Chan, Choy and Makov's paper
  columns: {amount: paid}
  cumulative: false                      # each amount is one year's payments
settings:
  mean: ancova           # or anova, or state-space
  threshold: 1984        # development changes shape from this origin on
  errors: student-t      # or give p and q
  right_tail: normal
  nonpositive: floor     # two payments are 0, which has no log
  floor: 0.01
