"""Tests of what a row is, and of slips in a few rows, that every shape of data can use."""
