"""Bytes in any supported format to records: labels, numbers and periods, by role."""
