"""Return levels from large losses."""
