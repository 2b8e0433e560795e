"""Premiums from a portfolio's own experience."""
