"""What may be wrong with a record of large losses, and how well the fit describes it."""
