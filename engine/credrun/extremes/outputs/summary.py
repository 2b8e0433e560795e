"""Return levels and layers, each in a few sentences and one table."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from credrun.errors import counted, listed
from credrun.interface.headline import Headline, Row, tabulate
from credrun.numerics.quantiles import quantile_level
from credrun.store.run import Run
from credrun.text.rounding import percent, rounded

_TOGETHER = "all together"
_WORDS = {
    "group": "Type",
    "period": "Return period",
    "predictive": "Return level",
    "median": "Median",
    "mle": "Max. likelihood",
    "layer": "Layer",
    "expected_loss": "Expected loss",
    "burning_cost": "Burning cost",
    "premium": "Pure premium",
    "price": "Price",
    "share_price": "Price of the share",
    "loss_on_line": "Loss on line",
    "rate_on_line": "Rate on line",
    "rate": "Rate on subject premium",
    "p_hit": "Attachment probability",
    "p_total_loss": "Total loss probability",
    "p_exhausted": "Exhaustion probability",
}


def headline(run: Run, most: int) -> Headline:
    """Layers come first, since a spec that has them is pricing them."""
    parts = _layers(run, most) if "layers" in run.tables else []
    first, *rest = *parts, _return_levels(run, most)
    basis = _basis(run) if len(run.manifest["fits"]) == 1 else []
    return replace(first, sentences=basis + first.sentences, further=tuple(rest))


def dates(run: Run) -> dict[str, str]:
    years = {row.get("priced_year") for row in _rows(run, "tails") or _rows(run, "maxima")}
    return {"Priced year": listed(sorted(filter(None, years)))}


def layer_name(row: Row) -> str:
    """As a slip has it, such as '5m xs 5m, AAD 1m, 2 reinst.'."""

    def is_finite(name: str) -> bool:
        return row.get(name) is not None and math.isfinite(row[name])

    name = f"{_compact(row['limit']) if is_finite('limit') else 'unlimited'} xs {_compact(row['attachment'])}"
    if row.get("aggregate_deductible"):
        name += f", AAD {_compact(row['aggregate_deductible'])}"
    return name + (f", {row['reinstatements']:g} reinst." if is_finite("reinstatements") else "")


def interval_headers(manifest: Mapping[str, Any]) -> dict[str, str]:
    level = f"{100 * manifest['spec']['output']['interval']:g}%"
    return {"lower": f"{level} interval: low", "upper": f"{level} interval: high"}


def _compact(amount: float) -> str:
    size, suffix = next(((size, suffix) for size, suffix in ((1e9, "bn"), (1e6, "m")) if amount >= size), (1, ""))
    return f"{amount / size:,.7g}{suffix}"


def _return_levels(run: Run, most: int) -> Headline:
    rows = run.tables["return_levels"].to_pylist()
    period = min((row["period"] for row in rows), key=lambda period: abs(period - 100))
    chosen = sorted((row for row in rows if row["period"] == period), key=lambda row: -(row["predictive"] or 0))
    together = [row | {"group": _TOGETHER} for row in _rows(run, "account_return_levels")]
    whole = [row for row in together if row["period"] == period]
    if len(run.manifest["fits"]) > 1:
        fits = counted(len(run.manifest["fits"]), "fit")
        sentences = [f"Return levels from {fits}, with the {period:g}-year ones first."]
    else:
        sentences = _level_sentences(run, period, whole, chosen)
    if len(together + rows) > most or len(run.manifest["fits"]) > 1:
        rows = whole + chosen + [row for row in together + rows if row["period"] != period]
        most = min(most, len(whole + chosen))
    else:
        rows = together + rows
    keys = ["group", "period"] if any(row["group"] != "all" for row in rows) else ["period"]
    columns = ["predictive", "median", "lower", "upper", "mle"]
    words = _WORDS | interval_headers(run.manifest)
    return tabulate(
        run, "return_levels", sentences, rows, keys, columns, most, f"largest at {period:g} years", words=words
    )


def _basis(run: Run) -> list[str]:
    """The priced year and the record, where the result has them."""
    groups = _rows(run, "tails") or _rows(run, "maxima")
    starts, ends = (
        [row[name] for row in groups for name in names if row.get(name)]
        for names in (("record_start", "first_year"), ("record_end", "last_year"))
    )
    parts = [f"the figures are for {year}" for year in [groups[0].get("priced_year")] if year]
    parts += [f"the record runs from {min(starts)} to {max(ends)}"] if starts else []
    return [", and ".join(parts).capitalize() + "."] if parts else []


def _level_sentences(run: Run, period: float, whole: list[Row], chosen: list[Row]) -> list[str]:
    levels = [
        rounded(row["predictive"]) + (f" for {row['group']}" if len(chosen) > 1 else "")
        for row in chosen
        if row["predictive"]
    ]
    if not levels:
        return []
    sizes = listed(levels, 3)
    if whole and whole[0]["predictive"]:
        sizes = f"{rounded(whole[0]['predictive'])} for all types together; by type, {sizes}"
    sentences = [
        f"Once in {period:g} years, the year's largest loss exceeds {sizes}.",
        "The return level includes parameter uncertainty. The other columns estimate the true level.",
    ]
    if "limits_profile" in run.tables or run.manifest["spec"]["data"].get("columns", {}).get("limit"):
        sentences.append("Return levels are before policy limits.")
    groups = _rows(run, "tails") or _rows(run, "maxima")
    if heavy := [row["group"] for row in groups if row["p_infinite_mean"] > 0.05]:
        whose = f" for {listed(heavy, 4)}" if len(groups) > 1 else ""
        sentences.append(f"The tail{whose} may be so heavy that the mean loss is infinite: the chance is above 5%.")
    return sentences


def _layers(run: Run, most: int) -> list[Headline]:
    """The quote, and then what stands behind it."""
    by_type, together = _rows(run, "layers"), _rows(run, "account_layers")
    labels = run.label_columns("layers")
    # A fit of one group has no table for all together.
    covered = {tuple(row[label] for label in labels) for row in together}
    alone = [row for row in by_type if tuple(row[label] for label in labels) not in covered]
    rows = [row | {"group": _TOGETHER} for row in together] + alone
    rows = [row | {"layer": layer_name(row)} for row in rows]
    name = "account_layers" if together else "layers"
    keys = ["group", "layer"] if len({row["group"] for row in rows}) > 1 else ["layer"]
    cost = _cost(run, name, rows, keys, most)
    # The results of earlier releases have no price.
    return [_quote(run, name, rows, keys, most), cost] if "price" in rows[0] else [cost]


def _quote(run: Run, name: str, rows: list[Row], keys: list[str], most: int) -> Headline:
    whose = ", for all types together" if name == "account_layers" else ""
    is_loaded = any(row["price"] != row["premium"] for row in rows)
    sentences = [
        f"The quote is for 100% of each layer{whose}.",
        "The price includes the loading." if is_loaded else "The price has no loading for expenses or profit.",
    ]
    if any(row["reinstatement_rate"] for row in rows):
        sentences.append("It is the up-front premium: reinstatement premiums are paid in addition.")
    shares = ["loss_on_line", "rate_on_line", "rate", "p_hit", "p_exhausted"]
    if all(row["p_exhausted"] is None for row in rows):
        shares.append("p_total_loss")
    columns = ["expected_loss", "price", *(["share_price"] if any(row["share"] < 1 for row in rows) else []), *shares]
    return tabulate(
        run, name, sentences, rows, keys, columns, most, "first", formats=dict.fromkeys(shares, _share), words=_WORDS
    )


def _cost(run: Run, name: str, rows: list[Row], keys: list[str], most: int) -> Headline:
    whose = ", for all types together" if name == "account_layers" else ""
    sentences = [f"Each layer's expected yearly loss{whose}, beside its burning cost."]
    columns = ["expected_loss", "lower", "upper", "burning_cost"]
    if any(row["expected_loss"] is None and row["median"] is not None for row in rows):
        columns.insert(1, "median")
    if any(row.get("reinstatement_rate") for row in rows):
        columns.append("premium")
    if "price" not in rows[0]:
        columns.append("p_hit")
    if "limits_profile" in run.tables:
        sentences.append("Each loss is capped at its policy limit first.")
    elif any(row.get("censored") for row in _rows(run, "tails")):
        sentences.append(
            "The expected loss ignores policy limits, but the burning cost uses capped losses as they were recorded."
        )
    if "development" in run.tables:
        sentences.append("Recent years are developed to ultimate, and the interval includes the error in that.")
    if "threshold_choice" in run.tables and len(run.manifest["fits"]) == 1:
        tails = _rows(run, "tails")
        chosen = (rounded(row["threshold"]) + (f" for {row['group']}" if len(tails) > 1 else "") for row in tails)
        sentences.append(
            f"The threshold chosen is {listed(chosen, 4)}. The figures allow for the uncertainty in that choice."
        )
    words = _WORDS | interval_headers(run.manifest)
    if levels := {level: column for column in rows[0] if (level := quantile_level(column))}:
        columns.append(levels[max(levels)])
        words[columns[-1]] = f"1-in-{1 / (1 - max(levels)):,.5g} year"
    return tabulate(run, name, sentences, rows, keys, columns, most, "first", formats={"p_hit": _share}, words=words)


def _share(value: float | None) -> str:
    if value is None:
        return ""
    return "<0.01%" if 0 < value < 0.00005 else percent(value, decimals=2 if value < 0.1 else 1)


def _rows(run: Run, table: str) -> list[Row]:
    return run.tables[table].to_pylist() if table in run.tables else []
