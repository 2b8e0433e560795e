"""The law of the losses above a threshold, and its likelihood."""
