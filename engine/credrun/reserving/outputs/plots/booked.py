"""From the estimate to the booked reserve: the selections, and the parts of a capped reserve."""

from collections.abc import Iterator

import pandas as pd

from credrun.report.schedule import Schedule, decimals_for, figures
from credrun.report.views import View
from credrun.reserving.outputs.plots.origins import by_origin

_SELECTION = {"indicated": "Indicated", "reserve": "Selected", "difference": "Difference"}
_CAP = {"capped_reserve": "Up to the cap", "excess_case": "Case reserves above it", "excess_ibnr": "IBNR above it"}


def schedules(view: View) -> Iterator[Schedule]:
    origins = view.tables["reserves"]
    table = pd.concat([origins, view.tables["total"].assign(origin="Total")], ignore_index=True)

    def schedule(title: str, caption: str, headers: dict[str, str]) -> Schedule:
        decimals = decimals_for(origins["ultimate"])
        columns = {header: figures(table[name].to_numpy(float), decimals) for name, header in headers.items()}
        return by_origin(title, caption, table["origin"], columns)

    if "capped_reserve" in table:
        yield schedule("Large claims", "The three add up to the indicated reserve.", _CAP)
    if "reason" in table and table["reason"].notna().any():
        caption = "Cash flows follow the selection. Each range moves by the difference, and keeps its width."
        for reason, own in origins.groupby("reason", sort=False):
            caption += f" {', '.join(own['origin'])}: {str(reason).rstrip('.')}."
        yield schedule("Selections", caption, _SELECTION)
