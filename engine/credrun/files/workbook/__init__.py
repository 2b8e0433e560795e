"""Workbooks: calamine reads the values, after a survey of each format finds what calamine does not report."""
