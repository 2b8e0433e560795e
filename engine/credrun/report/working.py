"""Which fits get a working sheet in the workbook, and what each sheet is called."""

import re
from typing import NamedTuple

import numpy as np

from credrun.errors import listed
from credrun.report.exhibits import exhibits_of
from credrun.report.formulas import WorkingSheet
from credrun.report.views import View
from credrun.store.run import Run, fit_name

_MOST_SHEETS = 50
# Excel's rules for a sheet's name.
_LONGEST_NAME, _FORBIDDEN = 31, r"[\[\]:*?/\\'\x00-\x1f]"


class Working(NamedTuple):
    sheets: dict[str, WorkingSheet]
    # Which fits have none, and why.
    notices: list[str]


def working_sheets(run: Run, view: View) -> Working:
    exhibits, found = exhibits_of(run.model), Working({}, [])
    if run.is_backtest or not exhibits.has_working_sheets(run.model):
        return found
    fits, failed = run.manifest["fits"], []
    if all(fit["error"] for fit in fits):
        return found
    sizes = exhibits.sizes(view)
    if len(sizes) > _MOST_SHEETS:
        found.notices.append(f"Only the {_MOST_SHEETS} largest of the {len(sizes):,} fits have a working sheet.")
    for number in sorted(sizes.nlargest(_MOST_SHEETS).index):
        sheet, name = WorkingSheet(), fit_name(fits[number])
        sheet.heading(
            f"Working of {run.model}" + (f" for {name}" if name else ""),
            "Inputs are blue on yellow, and the other figures are formulas. A change here reaches no other sheet.",
        )
        with np.errstate(all="ignore"):
            agrees = exhibits.fill_working_sheet(view.only([number]), sheet)
        if agrees:
            found.sheets[_sheet_name(view.fit_label(number), found)] = sheet
        else:
            failed.append(name or "this result")
    if failed:
        found.notices.append(
            f"There is no working sheet for {listed(failed)}, since formulas over the stored tables do not give the "
            "stored figures. If an earlier release stored them, fit the spec again."
        )
    return found


def _sheet_name(label: str, found: Working) -> str:
    label = re.sub(_FORBIDDEN, " ", label)
    name = f"Working {label}"[:_LONGEST_NAME].strip()
    if name.lower() in map(str.lower, found.sheets):
        name = f"Working {len(found.sheets) + 1}) {label}"[:_LONGEST_NAME].strip()
    return name
