"""Sizes beyond which a triangle is refused. docs/reserving.md lists them."""

TRIANGLE_SIDE = 600
SAMPLED_TRIANGLE_SIDE = 120
