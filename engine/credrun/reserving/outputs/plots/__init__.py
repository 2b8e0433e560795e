"""A reserve's plots and tables for the report."""
