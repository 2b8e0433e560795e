"""Numerics that more than one model uses."""
