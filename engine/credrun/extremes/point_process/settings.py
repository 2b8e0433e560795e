from typing import Annotated, Literal

from pydantic import Field

from credrun.spec.fields import Infinite, Label, Number, Positive, Section, key, one_message

PARAMETERS = ("mu", "log_psi", "xi")


class Layer(Section):
    attachment: Number = key("Where the layer starts.")
    limit: Annotated[Positive | Infinite | None, one_message("a number above 0, or inf")] = key(
        "The most that it pays on one loss; `inf` or left out for no limit.", None
    )


class Settings(Section):
    threshold: Annotated[
        Number | dict[Label, Number], one_message("a number, or a mapping with one for each group")
    ] = key("Losses above it are modelled: one number, or a mapping by group.")
    years: Annotated[
        Positive | dict[Label, Positive] | None, one_message("a number above 0, or a mapping by group")
    ] = key("The length of the record, likewise. With dates it defaults to their span.", None)
    pooling: Literal["mixture", "exchangeable", "none"] | None = key(
        "How groups share strength; by default `mixture` for 3 or more groups, and otherwise `none`.", None
    )
    delta_quantile: Number = key("The quantile of the groups' MLE differences that sets each `delta`.", 0.5, ge=0, le=1)
    return_periods: list[Annotated[Number, Field(gt=1, le=1e9)]] = key(
        "In years.", [10.0, 50.0, 100.0, 200.0], min_length=1, max_length=200
    )
    layers: list[Layer] = key("Layers to price, each `{attachment, limit}`.", [], max_length=200)


class Spread(Section):
    center: Number | None = key("The centre of the components' means; by default the midrange of the MLEs.", None)
    delta: Positive | None = key("Two groups in one component differ by less than this, 19 times in 20.", None)


class Priors(Section):
    mu: Spread = key("The mixture prior of the location.", Spread())
    log_psi: Spread = key("That of the log scale.", Spread())
    xi: Spread = key("That of the shape.", Spread())
