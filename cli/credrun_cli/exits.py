"""Exit codes."""

DONE = 0
FAILED = 1
BAD_INPUT = 2
NOT_CONVERGED = 3
DIFFERENT = 4
INTERRUPTED = 130

BY_STATUS = {"ok": DONE, "failed": FAILED, "not-converged": NOT_CONVERGED}
