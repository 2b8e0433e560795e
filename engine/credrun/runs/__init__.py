"""Expand `by` and `grid`, execute, store, check and backtest."""
