"""What the tests that run on every model use for this family."""

from dataclasses import replace

import numpy as np

from helpers import Case, estimates_in, triangle

BOTH = {"cumulative": True, "columns": {"incurred": "incurred"}}
LAGGED = triangle("quarg_mack").eval("development = valuation - origin + 1").drop(columns="valuation")
COUNTED = {"cumulative": True, "columns": {role: role for role in ("incurred", "reported", "closed")}}
WITH_COUNTS = triangle("malpractice").eval("development = valuation - origin + 1").drop(columns="valuation")
AUTO = Case(
    triangle("us_auto_paid"), {"cumulative": True}, answer=estimates_in("reserves", "origin", "reserve"), label="origin"
)

CASES = dict.fromkeys(
    ["consensus", "chain-ladder", "odp-bootstrap", "bornhuetter-ferguson", "settlement-rate", "link-ratio", "blend"],
    AUTO,
)
CASES["clark"] = AUTO
CASES["munich"] = replace(AUTO, frame=LAGGED, data=BOTH, amounts=("amount", "incurred"))
CASES |= dict.fromkeys(
    ["berquist-sherman", "frequency-severity"],
    replace(AUTO, frame=WITH_COUNTS, data=COUNTED, amounts=("amount", "incurred")),
)
CASES["generalized-t"] = replace(
    AUTO, sections=lambda unit: {"priors": {"intercept": {"mean": np.log(unit), "sd": 30}}}
)
# The figures that each shipped spec's report must have.
PLOTS = {
    "chain-ladder": {"reserves", "cash-flows", "development", "residuals"},
    "bornhuetter-ferguson": {"reserves", "loss-ratios"},
    "review": {"totals", "portfolio-cash-flows", "paid-to-incurred", "uncertainty"},
    "generalized-t-table-4": {"criteria", "totals", "error-law", "psi", "residuals", "ranks"},
    "blend": {"members", "ranks", "cash-flows"},
}
