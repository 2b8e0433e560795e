"""Its tables, summary, scores and plots."""
