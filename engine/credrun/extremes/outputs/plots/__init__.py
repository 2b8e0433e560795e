"""Plots of large losses."""
