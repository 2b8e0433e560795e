"""The keys of a spec's `data`, for large losses."""

from typing import Literal

from credrun.spec.fields import Label, Section, key
from credrun.spec.sections import Data


class LossColumns(Section):
    amount: Label | None = key("The size of each loss.", None)
    group: Label | None = key("The risk or claim type. Without it there is one group, `all`.", None)
    date: Label | None = key("The date of each loss, or just its year.", None)
    limit: Label | None = key(
        "The policy limit, empty for none. A loss at its limit is known only to be at least that large. Used only "
        "when named.",
        None,
    )
    censored: Label | None = key(
        "Marks such losses with 1, yes or true, and the others with 0, no or false. Used only when named.", None
    )


class LossData(Data):
    columns: LossColumns = key("The column for each role; by default the role's own name.", LossColumns())
    missing: Literal["refuse", "drop"] = key("For rows with an empty amount.", "refuse")
