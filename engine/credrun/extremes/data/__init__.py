"""The losses shape, its spec keys, and what `init` proposes."""
