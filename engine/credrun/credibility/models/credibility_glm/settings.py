from typing import Annotated, Literal

from pydantic import Field

from credrun.spec.fields import Number, Section, Whole, key, one_message

Cap = Annotated[
    Annotated[Number, Field(ge=0.9, le=0.99999)] | Annotated[Number, Field(gt=1)] | Literal["none"],
    one_message("a quantile from 0.9 to 0.99999, an amount above 1, or none"),
]


class Settings(Section):
    credibility: Literal["estimate", "none"] = key(
        "Credit each factor and each group by its own evidence; or `none`, which is the plain GLM.", "estimate"
    )
    cap: Cap = key("Cut claims at this quantile of them, or at this amount, and share the excess; or `none`.", 0.99)
    power: Number = key(
        "With losses and no counts: the variance is phi · mean^power / exposure.", 1.5, ge=1.01, le=1.99
    )
    folds: Whole = key("For a backtest with no valuation: the parts that are each held out in turn.", 5, ge=2, le=20)
