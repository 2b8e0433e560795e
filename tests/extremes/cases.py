"""What the tests that run on every model use for this family."""

from helpers import Case, sample

CLAIMS = sample("six_types").rename(columns={"type": "group"})


def locations(result):
    table = result["parameters"].query("parameter == 'mu'").set_index("index")
    return table["estimate"], table["mcse"]


CASES = {
    "point-process": Case(
        CLAIMS, sections=lambda unit: {"settings": {"threshold": 2.5 * unit, "years": 15}}, answer=locations
    ),
}
# The figures that each shipped spec's report must have.
PLOTS = {
    "point-process": {"return-levels", "parameters", "thresholds"},
    "six-types-sensitivity": {"sensitivity", "pairs", "ranks"},
}
