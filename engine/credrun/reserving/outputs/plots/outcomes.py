"""A backtest's forecasts beside what came."""

from credrun.report.canvas import chosen_of
from credrun.report.schedule import Schedule, decimals_for, figures, from_columns, percentages
from credrun.report.views import View
from credrun.reserving.outputs.wording import wording

_MOST_ROWS = 25


def schedule(view: View) -> Schedule:
    scores = view.tables["scores"].dropna(subset="actual")
    shown = scores.loc[scores["actual"].abs().nlargest(_MOST_ROWS).index].sort_index()
    predicted, actual = (shown[name].to_numpy(float) for name in ("predicted", "actual"))
    amounts = {"Predicted": predicted, "Actual": actual, "Actual less predicted": actual - predicted}
    columns = {header: figures(values, decimals_for(actual)) for header, values in amounts.items()}
    columns["Percentile of the actual"] = percentages(shown["percentile"].to_numpy(float))
    caption = (
        f"The {wording(view.manifest).increments} after the valuation, as far as the data go within the lags that were "
        "known then." + chosen_of(len(shown), len(scores), "largest")
    )
    labels = [view.fit_label(number) or "All origins" for number in shown["fit"]]
    return from_columns("The forecast and what came", caption, "For", labels, columns, has_total=False)
