"""One fit's working sheet."""

import numpy as np

from credrun.report.formulas import WorkingSheet
from credrun.report.schedule import decimals_for
from credrun.report.sheets import with_decimals
from credrun.report.views import View
from credrun.reserving.outputs.working.methods import joined_methods
from credrun.reserving.outputs.working.origins import selected_reserves
from credrun.reserving.outputs.working.projection import projected_reserves

MODELS = frozenset({"chain-ladder", "bornhuetter-ferguson", "consensus"})


def working_sheet(view: View, sheet: WorkingSheet) -> bool:
    """Whether the formulas reach the stored reserves. A result of an early release lacks what they start from."""
    tables, settings = view.tables, view.settings()
    if "triangle" not in tables or ("methods" in tables and "loading" not in tables["methods"]):
        return False
    reserves = tables["reserves"].dropna(subset="latest")
    money = with_decimals(decimals_for(reserves["ultimate"]))
    if "methods" in tables:
        indicated, weighted = joined_methods(sheet, tables["methods"], reserves, settings, money)
    else:
        indicated, weighted = projected_reserves(sheet, view, reserves, settings, money), []
    selected = [term.value for term in selected_reserves(sheet, reserves, indicated, settings, money, weighted)]
    is_finite = all(np.isfinite(entry.value) for entry in sheet.entries.values() if entry.kind == "formula")
    speck = 1e-9 * reserves["ultimate"].abs().max()
    return is_finite and np.allclose(selected, reserves["reserve"], rtol=1e-9, atol=speck)
