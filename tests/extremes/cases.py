"""What the tests that run on every model use for this family."""

import pandas as pd

from helpers import Case, sample

CLAIMS = sample("six_types").rename(columns={"type": "group"})
MAXIMA = pd.concat([sample("annual_maxima").assign(group="a"), sample("annual_maxima")[10:].assign(group="b")])


def locations(result):
    table = result["parameters"].query("parameter == 'mu'").set_index("index")
    return table["estimate"], table["mcse"]


CASES = {
    "point-process": Case(
        CLAIMS, sections=lambda unit: {"settings": {"threshold": 2.5 * unit, "years": 15}}, answer=locations
    ),
    "block-maxima": Case(MAXIMA, answer=locations),
}
# The figures that each shipped spec's report must have.
PLOTS = {
    "point-process": {
        "return-levels",
        "parameters",
        "thresholds",
        "layers",
        "yearly-loss",
        "yearly-counts",
        "quantiles",
    },
    "treaty-pricing": {"layers", "yearly-loss", "yearly-counts", "quantiles", "pairs"},
    "block-maxima": {"return-levels", "quantiles"},
    "six-types-sensitivity": {"sensitivity", "pairs", "ranks"},
}
