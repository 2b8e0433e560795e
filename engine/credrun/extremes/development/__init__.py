"""How young years grow: in the sizes of their claims, and in the number above the threshold."""
