"""File to table to one of three checked shapes: experience, triangle, losses."""
