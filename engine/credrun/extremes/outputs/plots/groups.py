"""Which groups a plot shows, and what it calls them."""

import numpy as np
import pandas as pd

from credrun.report.canvas import chosen_of, short
from credrun.report.views import View

NAMES = {"mu": "location, mu", "log_psi": "log scale, psi", "log_scale": "scale", "xi": "shape, xi"}


def fitted_groups(view: View) -> pd.DataFrame:
    """A row for each group under either model, with the `count` of what it was fitted to."""
    if "maxima" in view.tables:
        return view.tables["maxima"].rename(columns={"years": "count"}).assign(threshold=np.nan)
    return view.tables["tails"].rename(columns={"exceedances": "count"})


def largest_groups(view: View, most: int) -> tuple[pd.DataFrame, str]:
    """With the end of a caption that says what is left out."""
    groups = fitted_groups(view)
    shown = groups.nlargest(most, "count").sort_index()
    return shown, chosen_of(len(shown), len(groups), "groups with the most data")


def group_title(view: View, group: str) -> str:
    return short(group) if len(fitted_groups(view)) > 1 else ""
