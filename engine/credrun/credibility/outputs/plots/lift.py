"""The lift chart of a backtest: whether the groups that were charged more went on to lose more."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from credrun.report import canvas
from credrun.report.canvas import BLUE, RED, Plot, chosen_of
from credrun.report.views import View

_MOST_BANDS = 10
_GROUPS_IN_A_BAND = 20


def plots(view: View) -> Iterator[Plot]:
    scores = view.tables["scores"]
    # Older results have only `predicted`.
    figure = "charged" if "charged" in scores else "predicted"
    if figure not in scores:
        return
    scores = scores.assign(charged=scores[figure]).dropna(subset="charged")
    names = scores["fit"].map(lambda number: view.fit_label(number, "grid"))
    if len(scores) > 1:
        yield _lift(scores[names == names.iloc[0]], chosen_of(1, names.nunique(), "first of the fits compared"))


def bands(scores: pd.DataFrame) -> pd.DataFrame:
    """Charged and actual, over the tariff if there is one, in bands of about equal volume. Ties share a band."""
    manual = scores["manual"].fillna(1) if "manual" in scores else 1
    volume = scores["exposure"] * manual
    sums = scores[["charged", "actual"]].mul(scores["exposure"], axis=0).assign(volume=volume)
    ordered = sums.groupby((scores["charged"] / manual).astype(np.float32)).sum()
    middle = (ordered["volume"].cumsum() - ordered["volume"] / 2) / volume.sum()
    banded = ordered.groupby((middle * np.clip(len(scores) // _GROUPS_IN_A_BAND, 3, _MOST_BANDS)).astype(int)).sum()
    return banded[["charged", "actual"]].div(banded["volume"], axis=0).reset_index(drop=True)


def _lift(scores: pd.DataFrame, left_out: str) -> Plot:
    has_tariff = "manual" in scores and scores["manual"].notna().any()
    table = bands(scores)
    volume = "premium at the tariff" if has_tariff else "exposure"
    caption = (
        f"Groups are sorted by the premium charged, and cut into bands of about equal {volume}. With good premiums "
        "the actual losses (bars) follow the premiums (line)."
    )
    unit = "multiple of the tariff" if has_tariff else "per unit of exposure"
    return lift_chart(table["actual"], table["charged"], unit, caption + left_out)


def lift_chart(actual: pd.Series, charged: pd.Series, unit: str, caption: str) -> Plot:
    figure, axes = canvas.single("band, from the lowest charge to the highest", unit, 3.2)
    numbers = np.arange(len(actual)) + 1
    axes.bar(numbers, actual, 0.7, color=BLUE, alpha=0.6, label="actual")
    axes.plot(numbers, charged, "o-", color=RED, label="charged")
    axes.set_xticks(numbers)
    axes.set_xlim(0.3, len(actual) + 0.7)
    axes.grid(axis="x", visible=False)
    canvas.legend(figure)
    return Plot("lift", "Lift", caption, figure)
