"""Prices for new risks, and the rate table from which each follows by multiplication."""

import numpy as np

from credrun.credibility.data.factors import number_text
from credrun.credibility.glm.design import Design
from credrun.credibility.models.credibility_glm.checks import warn_of_unrated
from credrun.credibility.models.credibility_glm.factor_tables import gamma_interval
from credrun.credibility.models.credibility_glm.tariff import Tariff
from credrun.errors import counted, quoted
from credrun.files.records import Records
from credrun.files.table import Labels
from credrun.interface.context import Context
from credrun.numerics.arrays import Table, stacked


def quotes(tariff: Tariff, risks: Records, context: Context) -> Table:
    unrated = warn_of_unrated(tariff.factors, risks, context)
    _warn_of_values_beyond(tariff, risks, context)
    design, groups = (
        Design.of([factor.place(risks) for factor in tariff.factors], len(risks)),
        risks.labels.get("group"),
    )
    rates, (multiple, error) = tariff.rates(design), tariff.experience(groups, len(risks))
    if tariff.credits:
        _note_newcomers(tariff, risks, context)
    premium = rates * multiple
    table = {
        "row": risks.numbers["row"],
        "premium": premium,
        **gamma_interval(premium, error + tariff.error_of_rates(design), context),
        "tariff": rates,
        "experience": multiple,
        "unrated": unrated,
    }
    table |= {} if groups is None else {"group": groups.texts()}
    return table | ({"current": risks.numbers["manual"]} if "manual" in risks.numbers else {})


def _note_newcomers(tariff: Tariff, risks: Records, context: Context) -> None:
    assert tariff.data.groups is not None
    known, groups = set(tariff.data.groups.names), risks.labels.get("group")
    new = len(risks) if groups is None else int(groups.where([name not in known for name in groups.names]).sum())
    if new == len(risks):
        context.warn(
            "no-history",
            f"{risks.rows.name}: no row names a group of the book, so all are priced as new business, at the tariff "
            "alone. If they are renewals, name their column in data.quote.columns.group, and spell them as the book "
            "does.",
        )
    elif new:
        context.note(f"Priced as new business, at the tariff alone: {counted(new, 'quote')} with no history.")


def _warn_of_values_beyond(tariff: Tariff, risks: Records, context: Context) -> None:
    for factor in tariff.factors:
        if factor.kind == "category":
            continue
        values, seen = risks.numbers[factor.role], tariff.data.records.numbers[factor.role]
        low, high = np.nanmin(seen), np.nanmax(seen)
        if (beyond := (values < low) | (values > high)).any():
            text = (
                f"{risks.rows.place(beyond)}: {quoted(factor.name)} is outside the book's range, {number_text(low)} "
                f"to {number_text(high)}, in {counted(int(beyond.sum()), 'quote')}. Such a quote is rated at the "
                "nearest end of that range."
            )
            # Next year, or a year older, is no surprise.
            room = max(0.1 * (high - low), 1.0 if high % 1 == 0 else 0.0)
            if ((values < low - room) | (values > high + room)).any():
                context.warn("unrated-levels", f"{text} Check its unit.")
            else:
                context.note(text)


def rate_table(tariff: Tariff, risks: Records | None) -> Table:
    """A number has a row for each of its knots and levels, and for each value that a quote has."""
    tables: list[Table] = [{"kind": "base", "factor": None, "level": None, "multiplier": [tariff.base]}]
    for term, factor in enumerate(tariff.factors, 1):
        names, levels, effects = factor.levels, factor.placed_levels(), tariff.effects(term)
        base = levels.of(effects)[factor.base_level]
        if factor.kind == "number":
            values = np.unique(
                np.concatenate([factor.cuts, factor.values, factor.rated_values(risks) if risks else []])
            )
            names, levels = list(map(number_text, values)), factor.at(values)
        multiplier = np.exp(levels.of(effects) - base)
        tables.append({"kind": factor.kind, "factor": factor.name, "level": names, "multiplier": multiplier})
    if tariff.credits and risks and "group" in risks.labels:
        names = [name for name in risks.labels["group"].names if name]
        if names:
            multiple = tariff.experience(Labels(np.arange(len(names)), names), len(names))[0]
            header = risks.rows.headers["group"]
            tables.append({"kind": "experience", "factor": header, "level": names, "multiplier": multiple})
    return stacked(tables)
