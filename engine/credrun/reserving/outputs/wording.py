"""What a reserve's figures are called, which depends on what the triangle measures."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from credrun.interface.headline import in_words
from credrun.numerics.quantiles import quantile_level


@dataclass(frozen=True)
class Wording:
    # The header of `latest`.
    latest: str
    reserve: str
    # What the reserve's range is of.
    outcomes: str
    # What one period adds.
    increments: str
    # What the reserve is, to open a sentence.
    still: str
    are_claims: bool = False

    @property
    def reserve_header(self) -> str:
        return self.reserve[0].upper() + self.reserve[1:]


_BY_MEASURE = {
    "paid": Wording("Paid", "unpaid", "future payments", "payments", "What is still to be paid"),
    "incurred": Wording(
        "Incurred", "IBNR", "future changes in incurred", "change in incurred", "What is still to be reported"
    ),
    "count": Wording("Claims", "claims to come", "the claims to come", "new claims", "The claims still to come", True),
}
_HEADERS = {
    "indicated": "Indicated",
    "risk_margin": "Risk margin",
    "case": "Case reserves",
    "ibnr": "IBNR",
    "sd": "Standard error",
    "cdr_sd": "One-year standard error",
}


def measure_of(manifest: Mapping[str, Any]) -> str:
    return str(manifest["spec"]["data"].get("measure", "paid"))


def wording(manifest: Mapping[str, Any]) -> Wording:
    return _BY_MEASURE[measure_of(manifest)]


def figure_header(column: str, words: Wording) -> str:
    """For a column of `reserves` or `total`."""
    if level := quantile_level(column):
        return "Median" if level == 0.5 else f"{100 * level:g}% point"
    return (_HEADERS | {"latest": words.latest, "reserve": words.reserve_header}).get(column) or in_words(column)


def triangle_names(manifest: Mapping[str, Any]) -> dict[str, str]:
    """For the amounts in `triangle`."""
    own = wording(manifest).latest.lower()
    return {"amount": own, "incurred": "incurred", "capped": f"capped {own}", "capped_incurred": "capped incurred"}
