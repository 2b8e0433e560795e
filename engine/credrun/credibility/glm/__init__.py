"""Multiplicative models whose factors have random effects, and their fitting."""
