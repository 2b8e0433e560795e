"""Sizes beyond which a fit is refused. docs/extremes.md lists them."""

POOLED_GROUPS = 1_000
