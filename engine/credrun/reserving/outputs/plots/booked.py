"""From the estimate to the booked reserve: the selections, and the parts of a capped reserve."""

from collections.abc import Iterator

import pandas as pd

from credrun.report.schedule import Schedule, decimals_for, figures
from credrun.report.views import View
from credrun.reserving.outputs.plots.origins import by_origin

_SELECTION = {"indicated": "Indicated", "reserve": "Selected", "difference": "Difference"}
_CAP = {"capped_reserve": "Up to the cap", "excess_case": "Excess case reserves", "excess_ibnr": "Excess IBNR"}


def schedules(view: View) -> Iterator[Schedule]:
    origins = view.tables["reserves"]
    table = pd.concat([origins, view.tables["total"].assign(origin="Total")], ignore_index=True)

    def schedule(title: str, caption: str, headers: dict[str, str]) -> Schedule:
        decimals = decimals_for(origins["ultimate"])
        columns = {header: figures(table[name].to_numpy(float), decimals) for name, header in headers.items()}
        return by_origin(title, caption, table["origin"], columns)

    if "capped_reserve" in table:
        yield schedule(
            "Large claims",
            "The reserve below and above data.cap. The three columns add up to the indicated reserve.",
            _CAP,
        )
    if "reason" in table and table["reason"].notna().any():
        caption = "Cash flows follow the selected reserve, and each quantile moves by the difference."
        for reason, own in origins.groupby("reason", sort=False):
            caption += f" {', '.join(own['origin'])}: {str(reason).rstrip('.')}."
        yield schedule("Selections", caption, _SELECTION)
