from typing import Annotated, Literal

from pydantic import Field

from credrun.spec.fields import Number, Section, Whole, key, one_message

Cap = Annotated[
    Annotated[Number, Field(ge=0.9, le=0.99999)] | Annotated[Number, Field(gt=1)] | Literal["none"],
    one_message("a quantile from 0.9 to 0.99999, an amount above 1, or none"),
]


class Settings(Section):
    credibility: Literal["estimate", "none"] = key(
        "`estimate` gives each factor level and each group a credibility from the data. `none` fits an ordinary GLM.",
        "estimate",
    )
    cap: Cap = key(
        "Cap each claim at this quantile of all claims, or at this amount, and load all rates for the excess; or "
        "`none`.",
        0.99,
    )
    power: Number = key(
        "With losses and no counts: the variance is phi · mean^power / exposure.", 1.5, ge=1.01, le=1.99
    )
    folds: Whole = key("For a backtest with no valuation: the number of cross-validation folds.", 5, ge=2, le=20)
