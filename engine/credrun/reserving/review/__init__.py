"""A reserve review: the roll-forward, and the segments added up."""
