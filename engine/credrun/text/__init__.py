"""Bytes to text, and numbers to words."""
