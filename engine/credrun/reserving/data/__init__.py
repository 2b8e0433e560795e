"""From records to a triangle."""
