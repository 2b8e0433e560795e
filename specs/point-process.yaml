# Return levels and layer prices for one type of loss.
model: point-process
data:
  path: ../sample-data/danish_fire.csv    # Copenhagen Re's fire losses, in millions of kroner
  # With several claim types, name their column: columns: {group: type}
settings:
  threshold: 10     # the thresholds table helps to choose it
  years: 11         # the length of the record
  return_periods: [10, 50, 100, 200]
  layers:
    - {attachment: 50, limit: 50}
    - {attachment: 100, limit: 400}
