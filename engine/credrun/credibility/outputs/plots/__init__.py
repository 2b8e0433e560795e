"""A premium's plots."""
