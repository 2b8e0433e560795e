"""What the reserving models hand back, and how that becomes a model."""
