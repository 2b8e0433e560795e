"""A result's answer in a few sentences and one table, and the pieces that the families build theirs from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from credrun.errors import counted, listed
from credrun.store.run import Run
from credrun.text.rounding import printable, rounded

Row = dict[str, Any]


@dataclass(frozen=True)
class Headline:
    sentences: list[str]
    headers: list[str]
    rows: list[list[str]]
    # How many of the leading columns are labels.
    labels: int
    # Which rows were left out, if any.
    omitted: str = ""
    last_row_is_total: bool = False
    # Further answers that the spec asked for, each with its own sentences and table.
    further: tuple["Headline", ...] = ()
    # What `rows` shows, unrounded.
    values: Sequence[Sequence[Any]] = ()


def tabulate(
    run: Run,
    name: str,
    sentences: list[str],
    rows: list[Row],
    keys: list[str],
    columns: list[str],
    most: int,
    chosen: str,
    total: Row | None = None,
    formats: Mapping[str, Callable[[Any], str]] | None = None,
    words: Mapping[str, str] | None = None,
) -> Headline:
    """`rows` come with the most important first; `chosen` says in what way. `words` are the columns' headers."""
    labels = run.label_columns(name) + keys
    shown = rows[:most] + ([total] if total else [])
    columns = [column for column in columns if any(row.get(column) is not None for row in shown)]

    def cell(row: Row, column: str) -> str:
        value = row.get(column)
        if column in labels:
            return "" if value is None else f"{value:g}" if isinstance(value, float) else printable(str(value))
        return (formats or {}).get(column, rounded)(value)

    omitted = (
        f"Showing the {most:,} {chosen} of {len(rows):,} rows. The `{name}` table has them all."
        if len(rows) > most
        else ""
    )
    cells = [[cell(row, column) for column in labels + columns] for row in shown]
    # The `by` and `grid` columns keep the names that the user gave them.
    headers = [*map(printable, run.label_columns(name))]
    headers += [(words or {}).get(column) or in_words(column) for column in keys + columns]
    values = [[row.get(column) for column in labels + columns] for row in shown]
    return Headline(sentences, headers, cells, len(labels), omitted, total is not None, values=values)


def in_words(name: str) -> str:
    """A name such as `new_exposure` as a header."""
    return name.replace("_", " ").replace("-", " ").capitalize()


def flagged(run: Run, table: str, noun: str, name: Callable[[Row], str], score: str) -> list[str]:
    if table not in run.tables or len(run.manifest["fits"]) > 1:
        return []
    rows = run.tables[table].filter(run.tables[table]["flagged"]).to_pylist()
    rows.sort(key=lambda row: -abs(row.get(score) or 0))
    if not rows:
        return [f"No {noun} is flagged as outlying."]
    return [f"Flagged as outlying: {counted(len(rows), noun)} ({listed(map(name, rows), 4)})."]


def is_ranked(run: Run) -> bool:
    """Whether the run is a grid of fits that compete on the same data."""
    return len(run.manifest["fits"]) > 1 and "criteria" in run.tables and not run.manifest["spec"]["by"]


def ranking(run: Run, most: int, beside: tuple[str, str] | None = None) -> Headline:
    """`beside` names a table with one row for each fit, and its column to show."""
    rows = sorted(run.tables["criteria"].to_pylist(), key=lambda row: row["rank"] or float("inf"))
    labels = run.label_columns("criteria")
    if beside:
        figures = {tuple(row.values())[: len(labels)]: row[beside[1]] for row in run.tables[beside[0]].to_pylist()}
        for row in rows:
            row[beside[1]] = figures[tuple(row.values())[: len(labels)]]
    winners = [row for row in rows if row["rank"] == 1]
    sentences = ["These fits use different observations, so each is ranked only among those that use the same ones."]
    if len(winners) == 1:
        values = {name: winners[0][name] for name in labels if winners[0][name] is not None}
        name = ", ".join(
            f"{key} {value:g}" if isinstance(value, float) else f"{key} {value}" for key, value in values.items()
        )
        sentences = [f"Of {counted(len(rows), 'fit')}, the best by its leave-one-out score has {name}."]
        if close := sum(row["elpd_loo"] > winners[0]["elpd_loo"] - 4 for row in rows[1:] if row["rank"]):
            sentences.append(
                f"It leads {counted(close, 'other')} by less than 4 in that score, which is too little to rely on."
            )
    return tabulate(
        run,
        "criteria",
        sentences if winners else [],
        rows,
        [],
        ["rank", "elpd_loo", "dic", "waic", *(beside or ())[1:]],
        most,
        "best",
        formats=dict.fromkeys(("elpd_loo", "dic", "waic"), lambda value: rounded(value, 4)),
        words={"elpd_loo": "Leave-one-out score", "dic": "DIC", "waic": "WAIC"},
    )
