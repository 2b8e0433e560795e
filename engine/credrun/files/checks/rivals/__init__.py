"""Unused columns that hold the losses in use on another basis, or a further part of them."""
