"""Sizes beyond which a run is refused before anything is allocated. docs/limits.md lists them."""

SPEC_BYTES = 1_000_000
SPEC_DEPTH = 20
SPEC_ALIASES = 200
SPEC_VALUES = 100_000
DATA_BYTES = 1_000_000_000
DATA_CELLS = 200_000_000
WORKBOOK_CELLS = 50_000_000
# Beyond this many, a sheet may span only so many cells for each that is filled.
SPARSE_WORKBOOK_CELLS = 2_000_000
WORKBOOK_SPARSITY = 20
COLUMNS = 2_000
GRID_POINTS = 2_000
FITS = 100_000
DRAW_VALUES = 250_000_000
