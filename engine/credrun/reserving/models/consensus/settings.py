from typing import Annotated, Literal

from pydantic import PrivateAttr

from credrun.reserving.ladder.settings import LinkSettings, Selected
from credrun.reserving.models.consensus.ratios import Complement
from credrun.spec.fields import Flag, Label, Labels, NonNegative, Number, key, one_message


class Settings(LinkSettings):
    incurred_factors: Selected = key("Selected factors for the incurred amounts, written like `factors`.", [])
    trend: Number | None = key(
        "The yearly growth of the loss ratio that Cape Cod allows for. By default none, unless the data show a clear "
        "one.",
        None,
        gt=-1,
        lt=1,
    )
    loss_ratio: Annotated[
        NonNegative | list[NonNegative] | dict[Label, NonNegative] | None,
        one_message("a number such as 0.7, or a list or mapping with one for each origin"),
    ] = key("The expected loss ratio, which adds Bornhuetter-Ferguson to the methods.", None)
    restate: Flag = key(
        "Leave a single very large case reserve undeveloped and, with counts, restate the triangle for changes in "
        "claims handling.",
        True,
    )
    drift: NonNegative = key(
        "Multiplies the range's allowance for calendar-year effects, such as inflation. 1 is as fitted to real books.",
        1.0,
        le=10,
    )
    peers: Annotated[Literal["all"] | Labels, one_message("a list of `by` columns, or all")] | None = key(
        "Credibility-weight each factor with those of the other segments that share these `by` columns, or of `all`.",
        None,
    )

    # What this segment's peers say of each kind of ratio, once they have been pooled.
    _complements: dict[str, Complement] = PrivateAttr(default_factory=dict)

    @property
    def complements(self) -> dict[str, Complement]:
        return self._complements

    def among_peers(self, complements: dict[str, Complement]) -> "Settings":
        settings = self.model_copy()
        settings._complements = complements
        return settings
