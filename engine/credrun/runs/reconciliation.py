"""For each file: the rows and the money that were read, set aside and used."""

from collections import defaultdict
from typing import Any

from credrun.files.inputs import FileRead
from credrun.findings import Tally
from credrun.runs.plan import Plan
from credrun.runs.task import Outcome


def reconciliation(plan: Plan, outcomes: list[Outcome]) -> list[dict[str, Any]]:
    """As the manifest holds it."""
    # Every point of a grid sets the same rows aside. A backtest's fits read theirs more than once.
    one_of_each_segment = outcomes[:: len(plan.points)] if plan.valuation is None else []
    tallies = [*plan.findings.set_aside, *(one for own in one_of_each_segment for one in own.notes.findings.set_aside)]
    return [_entry(key, file, [one for one in tallies if one.key == key]) for key, file in plan.inputs.files.items()]


def _entry(key: str, file: FileRead, set_aside: list[Tally]) -> dict[str, Any]:
    headers = list(file.tally.sums)

    def line(tallies: list[Tally]) -> dict[str, Any]:
        sums = {header: sum(tally.sums.get(header, 0.0) for tally in tallies) for header in headers}
        return {"count": sum(tally.rows for tally in tallies), "sums": sums}

    by_reason: dict[str, list[Tally]] = defaultdict(list)
    for tally in set_aside:
        by_reason[tally.about].append(tally)
    read, aside = line([file.tally]), line(set_aside)
    return {
        "key": key,
        "file": file.name,
        "sha256": file.sha256,
        "unit": file.unit,
        "read": read,
        "set_aside": {why: line(tallies) for why, tallies in by_reason.items()},
        "used": {
            "count": read["count"] - aside["count"],
            "sums": {header: read["sums"][header] - aside["sums"][header] for header in headers},
        },
    } | ({"computed": file.computed} if file.computed else {})
