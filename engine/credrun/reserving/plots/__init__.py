"""A reserve's plots."""
