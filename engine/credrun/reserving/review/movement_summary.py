"""The movement since an earlier result, in a few sentences and one table."""

from credrun.errors import listed
from credrun.interface.headline import Headline, Row, tabulate
from credrun.reserving.checks.segments import segments_overlap
from credrun.reserving.data.shape import TIMING
from credrun.reserving.review.movement import SINCE
from credrun.store.run import Run
from credrun.text.rounding import rounded

HEADERS = {
    "expected": "Expected",
    "actual": "Actual",
    "previous_ultimate": "Previous ultimate",
    "ultimate": "Ultimate",
    "change": "Change",
    "experience": "Experience",
    "assumptions": "Assumptions",
    "new_exposure": "New exposure",
    "selection": "Selection",
}
_CAUSES = {
    "experience": "experience",
    "assumptions": "assumptions",
    "new_exposure": "new exposure",
    "selection": "selections",
}


def movement_headline(run: Run, most: int) -> Headline:
    origins, totals = (run.tables[name].to_pylist() for name in ("movement", "movement_total"))
    labels, fits = run.label_columns("movement"), run.manifest["fits"]
    since = listed(sorted({fit["resolved"][SINCE] for fit in fits if SINCE in fit["resolved"]}))
    # Sums over a grid or overlapping segments would count claims twice, and without a failed one look complete.
    whole = not run.manifest["spec"]["grid"] and len(totals) == len(fits) and not segments_overlap(run.manifest)
    sentences = _overall(origins, since, len(fits) == 1) if whole else [f"This is the movement since {since}."]
    if all(fit["resolved"].get(TIMING, {}).get("valued") == since for fit in fits):
        sentences.append(
            f"Both results are valued in {since}. To roll forward, give later data, and update any data.as_of."
        )
    sentences += _outside(origins, totals, labels, run.manifest["spec"]["output"]["interval"])
    if len(fits) > 1:
        totals = sorted(totals, key=lambda row: -abs(row["change"])) if len(totals) > most else totals
        return tabulate(
            run, "movement_total", sentences, totals, [], list(HEADERS), most, "that moved most", words=HEADERS
        )
    rows, total = origins[::-1] if len(origins) > most else origins, totals[0] | {"origin": "Total"}
    total["actual"] = _sum(origins, "actual")
    return tabulate(run, "movement", sentences, rows, ["origin"], list(HEADERS), most, "newest", total, words=HEADERS)


def _sum(rows: list[Row], column: str) -> float:
    return float(sum(row.get(column) or 0 for row in rows))


def _signed(amount: float) -> str:
    return ("+" if amount > 0 else "") + rounded(amount)


def _overall(rows: list[Row], since: str, by_name: bool) -> list[str]:
    sentences = []
    if projected := [row for row in rows if row["expected"]]:
        which = "the origins that were open"
        if by_name and rows.index(projected[-1]) - rows.index(projected[0]) < len(projected):
            first, last = projected[0]["origin"], projected[-1]["origin"]
            which = f"origins {first} to {last}" if len(projected) > 1 else f"origin {first}"
        sentences.append(
            f"Since {since}, {which} developed by {rounded(_sum(projected, 'actual'))}, against "
            f"{rounded(_sum(projected, 'expected'))} expected."
        )
    if unforeseen := _sum([row for row in rows if row["expected"] == 0], "actual"):
        sentences.append(f"Origins that were not expected to develop further did so by {rounded(unforeseen)}.")
    causes = [f"{_signed(amount)} from {cause}" for name, cause in _CAUSES.items() if (amount := _sum(rows, name))]
    change = _sum(rows, "change")
    moved = f"has changed by {_signed(change)}" if change else "has not changed"
    opening = "The ultimate" if sentences else f"Since {since}, the ultimate"
    return [*sentences, f"{opening} {moved}: {', '.join(causes)}." if causes else f"{opening} {moved}."]


def _outside(origins: list[Row], totals: list[Row], labels: list[str], interval: float) -> list[str]:
    def named(rows: list[Row], keys: list[str]) -> str:
        rows = sorted((row for row in rows if row["outside"]), key=lambda row: -abs(row["actual"] - row["expected"]))
        names = (
            " ".join(f"origin {row[key]}" if key == "origin" else str(row[key]) for key in keys)
            or "all origins together"
            for row in rows
        )
        sides = ("above" if row["actual"] > row["expected"] else "below" for row in rows)
        return listed(f"{name} ({side})" for name, side in zip(names, sides, strict=True))

    if all(row["upper"] is None for row in origins):
        return []
    if parts := [names for names in (named(totals, labels), named(origins, [*labels, "origin"])) if names]:
        return [f"Outside the {100 * interval:g}% interval for actual development: {'; '.join(parts)}."]
    return [f"Actual development was within its {100 * interval:g}% interval wherever there is one."]
