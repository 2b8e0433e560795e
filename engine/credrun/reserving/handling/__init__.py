"""Changes in claims handling: the diagnostics that show them, the tests for them, and the restatements."""
